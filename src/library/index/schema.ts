import type { LibraryStats } from "../catalog.js";
import type { Statements } from "../sqlite.js";
import { APPLICATION_ID, INDEX_VERSION } from "./header.js";

const TRIGRAMS = "text, content='', detail=none, columnsize=0, tokenize='trigram case_sensitive 1'";

/** docs/library.md gives the reasons. */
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
  CREATE VIRTUAL TABLE song_text USING fts5 (${TRIGRAMS});

  -- Songs that agree in all shared tags, as an album's do.
  CREATE TABLE cohort (
    id INTEGER PRIMARY KEY, tags TEXT NOT NULL UNIQUE, songs INTEGER NOT NULL, playtime_ms INTEGER NOT NULL
  );
  CREATE TABLE cohort_value (
    tag INTEGER NOT NULL, value TEXT NOT NULL, cohort INTEGER NOT NULL, PRIMARY KEY (tag, value, cohort)
  ) WITHOUT ROWID;
  CREATE VIRTUAL TABLE cohort_text USING fts5 (${TRIGRAMS});
`;

/** What an index holds. It is written with the songs, so an index without one has never been filled. */
export interface Summary {
  /** Where the songs came from, and the settings that shaped them. */
  readonly source: string;
  /** What state the source was in: the totals of an upstream, or the mounts of a music directory. */
  readonly revision?: string;
  readonly stats: LibraryStats;
}

export function hasSchema(sql: Statements): boolean {
  const version = sql.value<number>("PRAGMA user_version") ?? 0;
  if (version > INDEX_VERSION) throw new Error(`${sql.database.name} was written by a newer moonlet`);
  return version > 0;
}

export function readSummary(sql: Statements): Summary | undefined {
  const json = hasSchema(sql) ? sql.value<string>("SELECT json FROM summary") : undefined;
  return json === undefined ? undefined : (JSON.parse(json) as Summary);
}
