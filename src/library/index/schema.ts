import type { Statements } from "../../base/sqlite.js";
import type { LibraryStats } from "../catalog/catalog.js";
import { APPLICATION_ID, INDEX_VERSION } from "./header.js";

/** Merging seldom halves the time that a first copy spends on text. */
const trigramTable = (name: string): string => `
  CREATE VIRTUAL TABLE ${name} USING fts5 (text, content='', detail=none, columnsize=0, tokenize='trigram case_sensitive 1');
  INSERT INTO ${name} (${name}, rank) VALUES ('automerge', 16), ('crisismerge', 32)`;

/** docs/maintainers/internals.md gives the reasons. */
export const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${INDEX_VERSION};

  CREATE TABLE summary (json TEXT NOT NULL);

  -- Songs, playlists and directories. Ids rise, with gaps, in the order of listallinfo.
  CREATE TABLE entry (
    id INTEGER PRIMARY KEY, kind INTEGER NOT NULL, uri TEXT NOT NULL, modified INTEGER, tags TEXT, duration_ms INTEGER,
    format TEXT, added INTEGER, range_start REAL, range_end REAL, real_uri TEXT, file_stamp TEXT,
    parent TEXT, cohort INTEGER
  );
  CREATE INDEX entry_by_uri ON entry (uri, kind);
  CREATE INDEX directory_by_parent ON entry (parent) WHERE parent IS NOT NULL;
  CREATE INDEX song_by_cohort ON entry (cohort) WHERE cohort IS NOT NULL;
  ${trigramTable("song_text")};

  -- Songs that agree in all shared tags, as an album's do.
  CREATE TABLE cohort (
    id INTEGER PRIMARY KEY, tags TEXT NOT NULL UNIQUE, songs INTEGER NOT NULL, playtime_ms INTEGER NOT NULL
  );
  CREATE TABLE cohort_value (
    list INTEGER NOT NULL, value TEXT NOT NULL, cohort INTEGER NOT NULL, PRIMARY KEY (list, value, cohort)
  ) WITHOUT ROWID;
  ${trigramTable("cohort_text")};
`;

/** What an index holds. It is written together with the songs. */
export interface Summary {
  /** Where the songs came from, and the settings that shaped them. */
  readonly source: string;
  /** What state the source was in: the totals of an upstream, or the mounts of a music directory. */
  readonly revision?: string;
  readonly stats: LibraryStats;
}

export function checkVersion(sql: Statements): void {
  const version = sql.value<number>("PRAGMA user_version") ?? 0;
  if (version > INDEX_VERSION) throw new Error(`${sql.database.name} was written by a newer moonlet`);
}

export function readSummary(sql: Statements): Summary | undefined {
  checkVersion(sql);
  const json = sql.value<string>("SELECT json FROM summary");
  return json === undefined ? undefined : (JSON.parse(json) as Summary);
}
