import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { childOf, isSafeUri, isWithin } from "../../song/uri.js";
import { isSignOfDisk, absentLocalDisk } from "../../storage/absent-disk.js";
import { readTextFile } from "../../storage/small-files.js";
import { type DirectoryEntry, StorageError } from "../../storage/storage.js";
import { DIRECTORY, FILE_STAMP, type Row, rowOf } from "../index/rows.js";
import type { IndexWriter } from "../index/writer.js";
import { byName } from "./collation.js";
import { DirectoryScan, type ScanParts } from "./directory-scan.js";
import { IGNORE_FILE, IgnoreList, MAX_IGNORE_FILE_BYTES } from "./ignore.js";
import { MAX_DIRECTORY_DEPTH } from "./scan-job.js";
import { secondsOf } from "./song-reader.js";

const log = logFor("update");

const MOUNT_STAMP = "mount";

/** Walks the music directory, and gives the writer all that the index is to hold. */
export class Walk {
  /** The mounts, and "" for the music directory, that were empty or at some time away, so that old songs stayed. */
  readonly #incomplete = new Set<string>();
  /** Directories entered but not yet written: one that turns out to hold nothing is left out. */
  readonly #unwritten: Row[] = [];
  readonly #reported = new Set<string>();

  /** Only `target` and what lies below it is looked at. */
  constructor(
    private readonly parts: ScanParts,
    private readonly writer: IndexWriter,
    private readonly target: string,
  ) {}

  async run(): Promise<void> {
    const root = await this.parts.files.storage.stat("").catch(() => undefined);
    await this.#visit("", new IgnoreList(), [root?.identity]);
    // A share may also have gone while its files were read, with no listing after that to fail.
    for (const [mount, { message }] of this.parts.files.outages) this.#keepBecause(mount, message);
  }

  /** Whether `run` has seen all of a mount, or of the music directory for "". */
  sawWhole(mount: string): boolean {
    return isWithin(mount, this.target) && !this.#incomplete.has(mount);
  }

  async #visit(uri: string, inherited: IgnoreList, ancestors: readonly (string | undefined)[]): Promise<void> {
    const listing = await this.#list(uri);
    const entries = listing ?? (uri === "" ? this.#mountPoints() : []);
    const ignored = await this.#ignoreList(uri, entries, inherited);
    const away = await this.#linksToAbsentDisks(uri, entries);
    const isExamined = (child: string): boolean =>
      (uri === "" && this.#wasUnmounted(child)) ||
      ((isWithin(child, this.target) || isWithin(this.target, child)) &&
        !away.has(child) &&
        (listing !== undefined || this.#isMount(child)));
    const scan = new DirectoryScan(this.parts, uri, isExamined);
    const wanted = entries.filter((entry) => !ignored.covers(entry.name) && this.#hasUsableName(uri, entry));
    await scan.examine(
      wanted,
      entries.map(({ name }) => name),
    );
    await this.parts.breathe();

    this.#put(scan.rows());
    for (const [child, content] of [...scan.subdirectories].sort(([a], [b]) => byName(a, b))) {
      if (content === "unchanged") {
        this.#writeEntered();
        this.writer.keep(child);
      } else if ("rows" in content) {
        this.#put(content.rows);
      } else if (ancestors.length > MAX_DIRECTORY_DEPTH || ancestors.includes(content.entry.identity ?? "unknown")) {
        this.parts.reader.skip(child, `a loop of links, or more than ${MAX_DIRECTORY_DEPTH} directories deep`);
      } else {
        const stamp = this.#isMount(child) ? MOUNT_STAMP : null;
        this.#unwritten.push(rowOf({ kind: "directory", uri: child, modified: secondsOf(content.entry) }, stamp));
        await this.#visit(child, ignored, [...ancestors, content.entry.identity]);
        this.#unwritten.pop();
      }
    }
  }

  /** Undefined where what the index holds must stay: the storage is away, or its root is empty, as if not mounted. */
  async #list(uri: string): Promise<DirectoryEntry[] | undefined> {
    const { files, reader, before } = this.parts;
    if (uri === "" && files.storage.url === "") return this.#mountPoints();
    const isRoot = files.mountOf(uri) === uri;
    try {
      const entries = await files.list(uri);
      const isContent = ({ name }: DirectoryEntry): boolean => isSignOfDisk(name) && !this.#isMount(childOf(uri, name));
      const isAway = !entries.some(isContent) && (isRoot || (await this.#isOnAbsentDisk(uri)));
      const [held] = isAway ? before.children(uri, before.directoryId(uri) ?? Infinity) : [];
      if (!held?.some((row) => row[FILE_STAMP] !== MOUNT_STAMP)) return entries;
      this.#keepBecause(uri, `${uri || files.storage.url} is empty`);
    } catch (error) {
      if (!isRoot && error instanceof StorageError && (error.fault === "missing" || error.fault === "denied")) {
        reader.skip(uri, error.message);
        return [];
      }
      this.#keepBecause(uri, messageOf(error));
    }
    return undefined;
  }

  async #isOnAbsentDisk(uri: string): Promise<boolean> {
    const { files, before } = this.parts;
    const { localRoot } = files.storage;
    if (localRoot === undefined || files.mountOf(uri) !== "" || before.directoryId(uri) === undefined) return false;
    return (await absentLocalDisk(localRoot, uri)) !== undefined;
  }

  /** Their songs must stay in the index, or the link would not be followed to them when the disk returns. */
  async #linksToAbsentDisks(directory: string, entries: readonly DirectoryEntry[]): Promise<Set<string>> {
    const links = new Set<string>();
    for (const { name, kind } of entries) {
      if (kind !== "other") continue;
      const uri = childOf(directory, name);
      if (!(await this.#isOnAbsentDisk(uri))) continue;
      this.#keepBecause(uri, `${uri} leads nowhere`);
      links.add(uri);
    }
    return links;
  }

  #keepBecause(uri: string, reason: string): void {
    if (this.#isMount(uri)) this.#incomplete.add(uri);
    if (!this.#reported.has(reason)) log.error(`${reason}; keeping the songs known from there`);
    this.#reported.add(reason);
  }

  async #ignoreList(uri: string, entries: readonly DirectoryEntry[], inherited: IgnoreList): Promise<IgnoreList> {
    if (!entries.some(({ name }) => name === IGNORE_FILE)) return inherited;
    const path = childOf(uri, IGNORE_FILE);
    try {
      return inherited.with(await readTextFile(this.parts.files.storage, path, MAX_IGNORE_FILE_BYTES));
    } catch (error) {
      if (!this.parts.files.noteOutage(path, error)) this.parts.reader.skip(path, messageOf(error));
      return inherited;
    }
  }

  #hasUsableName(directory: string, { name }: DirectoryEntry): boolean {
    if (isSafeUri(name)) return true;
    this.parts.reader.skip(childOf(directory, name), "its name holds a line break");
    return false;
  }

  #mountPoints(): DirectoryEntry[] {
    return this.parts.files.storage.mounts.map(({ path }) => ({
      name: path,
      kind: "directory",
      size: 0,
      modifiedMs: 0,
    }));
  }

  #isMount(uri: string): boolean {
    return this.parts.files.mountOf(uri) === uri;
  }

  #wasUnmounted(uri: string): boolean {
    return !this.#isMount(uri) && this.parts.before.row(uri, DIRECTORY)?.[FILE_STAMP] === MOUNT_STAMP;
  }

  #put(rows: readonly Row[]): void {
    if (rows.length > 0) this.#writeEntered();
    for (const row of rows) this.writer.put(row);
  }

  #writeEntered(): void {
    for (const directory of this.#unwritten.splice(0)) this.writer.put(directory);
  }
}
