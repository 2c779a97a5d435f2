import { setTimeout as sleep } from "node:timers/promises";
import { Mutex } from "../base/concurrency.js";
import { CommandError, messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { within } from "../base/timeout.js";
import type { UpstreamServer } from "../library/library.js";
import type { MpdCommand } from "../mpd-client/client.js";
import { UnknownOutcomeError, MpdAck, MpdConnectionError } from "../mpd-client/errors.js";
import type { MpdReply } from "../mpd-client/replies.js";
import { isLitter } from "../song/file-names.js";
import { tagLines } from "../song/tags.js";
import { schemeOf } from "../storage/location.js";
import type { FolderStore } from "./folder-store.js";
import type { PlaylistEntry } from "./playlist.js";
import type { PlaylistStore, PlaylistSummary, Span } from "./store.js";

/** How long browsing waits for a server that may have gone silent. */
const LIST_PATIENCE_MS = 1000;
/** A burst of edits is copied once. */
const COPY_DELAY_MS = 300;
const MAX_DETAILED_SONGS = 2000;
/** Keeps a command list below the server's limit of 2 MiB, and the server from being busy for long. */
const COMMANDS_PER_LIST = 256;
const DRAFT_PREFIX = ".moonlet-draft-";
/** A playlist has this before its name for the moment in which it is replaced. */
const BACKUP_PREFIX = ".moonlet-old-";
/** What a file name leaves beside ".m3u". */
const MAX_NAME_BYTES = 251;

const draftName = (): string => DRAFT_PREFIX + Math.random().toString(36).slice(2);

/**
 * The upstream's stored playlists. Edits use only what MPD 0.21 knows, which is one song a command. The commands of an
 * edit go as a list, since the server runs a list only once all of it has arrived, and with nothing in between.
 */
export class ServerStore implements PlaylistStore {
  #lastList: readonly PlaylistSummary[] | undefined;
  readonly #copying = new Mutex();
  #isCopyDue = false;

  /** `copy` follows the server's playlists, and is read while the server is away. */
  constructor(
    private readonly server: UpstreamServer,
    private readonly mayWrite: boolean,
    private readonly copy?: FolderStore,
  ) {
    for (const event of copy ? (["connection", "stored_playlist"] as const) : [])
      server.onChange(event, () => this.#copySoon());
  }

  /** While the server is away, gives what it last had. */
  async list(): Promise<readonly PlaylistSummary[]> {
    await within(LIST_PATIENCE_MS, this.#refresh()).catch(() => {});
    return this.#lastList ?? this.copy?.list() ?? [];
  }

  async has(name: string): Promise<boolean> {
    if (this.server.reachable) await this.#refresh().catch(() => {});
    return this.#lastList?.some((playlist) => playlist.name === name) ?? this.copy?.has(name) ?? false;
  }

  read(name: string): Promise<PlaylistEntry[]> {
    return this.#orFromCopy(name, this.#readThere(name), (copy) => copy.read(name));
  }

  /** Details of every song could pass the server's output limit, so a long playlist comes without its #EXTINF names. */
  async #readThere(name: string): Promise<PlaylistEntry[]> {
    const entries = entriesOf(await this.server.query(["listplaylist", name]));
    if (entries.filter(({ uri }) => !schemeOf(uri)).length > MAX_DETAILED_SONGS) return entries;
    return entriesOf(await this.server.query(["listplaylistinfo", name]));
  }

  length(name: string): Promise<number> {
    const asking = this.server.query(["listplaylist", name]).then(({ pairs }) => pairs.length);
    return this.#orFromCopy(name, asking, (copy) => copy.length(name));
  }

  /** Builds the playlist under another name, so that a song which the server refuses costs nothing. */
  async write(name: string, entries: readonly PlaylistEntry[], exists: boolean): Promise<void> {
    const draft = draftName();
    try {
      await this.#writeDraft(draft, entries);
      await (exists ? this.#replace(name, draft) : this.rename(draft, name));
    } catch (error) {
      await this.remove(draft).catch(() => {});
      throw error;
    }
  }

  async insert(name: string, position: number, entries: readonly PlaylistEntry[], length: number): Promise<void> {
    if (position < length) await this.#checkRewritable(name);
    const added = { start: length, end: length + entries.length };
    return this.#edit([...additions(name, entries), ...(position < length ? moves(name, added, position) : [])]);
  }

  async delete(name: string, { start, end }: Span): Promise<void> {
    await this.#checkRewritable(name);
    return this.#edit(Array.from({ length: end - start }, (_, step) => ["playlistdelete", name, end - 1 - step]));
  }

  async move(name: string, span: Span, to: number): Promise<void> {
    await this.#checkRewritable(name);
    return this.#edit(moves(name, span, to));
  }

  async rename(name: string, newName: string): Promise<void> {
    await this.server.execute(["rename", name, newName]);
  }

  async remove(name: string): Promise<void> {
    await this.server.execute(["rm", name]);
  }

  /** For any edit but adding at the end, MPD writes the file anew, with nothing but the URIs. */
  async #checkRewritable(name: string): Promise<void> {
    if (!(await this.read(name)).some(({ tags }) => tags)) return;
    throw new CommandError(
      "permission",
      "The server would erase this playlist's #EXTINF names; edit its file on the server",
    );
  }

  async #writeDraft(draft: string, entries: readonly PlaylistEntry[]): Promise<void> {
    // Saving the server's queue is the only way to make a playlist without naming a song.
    const commands: MpdCommand[] = [["save", draft], ["playlistclear", draft], ...additions(draft, entries)];
    await this.#writeInLists(commands, (error) => {
      const { reason, message } = error instanceof UnknownOutcomeError ? error.cause : error;
      return new CommandError(reason, `${message}; nothing was changed`);
    });
  }

  /**
   * MPD renames onto no existing playlist, so the old one steps aside, and is removed only once the new one is in
   * place. Its stickers stay with the name.
   */
  async #replace(name: string, draft: string): Promise<void> {
    const backup = Buffer.byteLength(BACKUP_PREFIX + name) <= MAX_NAME_BYTES ? BACKUP_PREFIX + name : draftName();
    const ready = draftName();
    try {
      // The first step stops the list if the draft is gone, as it is when the list arrives after we have given up.
      await this.server.execute(
        ["rename", draft, ready],
        ["rename", name, backup],
        ["rename", ready, name],
        ["rm", backup],
      );
    } catch (error) {
      if (!(error instanceof MpdAck)) throw error;
      // Only the backup is left over, and the next listing removes it.
      if (error.listIndex === 3) return;
      if (error.listIndex === 2) await this.rename(backup, name).catch(() => {});
      await this.remove(ready).catch(() => {});
      throw error;
    }
  }

  #edit(commands: readonly MpdCommand[]): Promise<void> {
    return this.#writeInLists(commands, (error, done) =>
      done === 0 ? error : new CommandError(error.reason, `${error.message}; part of the edit was made`),
    );
  }

  /** `explain` makes the error to throw, given how many of the commands are known to have succeeded. */
  async #writeInLists(
    commands: readonly MpdCommand[],
    explain: (error: CommandError, done: number) => CommandError,
  ): Promise<void> {
    for (let sent = 0; sent < commands.length; sent += COMMANDS_PER_LIST) {
      try {
        await this.server.execute(...commands.slice(sent, sent + COMMANDS_PER_LIST));
      } catch (error) {
        if (!(error instanceof MpdAck)) throw error instanceof CommandError ? explain(error, sent) : error;
        const done = sent + error.listIndex;
        const [command, , uri] = commands[done] ?? [];
        const lacksSong = command === "playlistadd" && error.reason === "missing";
        throw explain(lacksSong ? new CommandError("missing", `The server has no song "${uri}"`) : error, done);
      }
    }
  }

  #orFromCopy<Result>(
    name: string,
    asking: Promise<Result>,
    fromCopy: (copy: FolderStore) => Promise<Result>,
  ): Promise<Result> {
    return asking.catch(async (error: unknown) => {
      if (error instanceof MpdConnectionError && (await this.copy?.has(name)) && this.copy) return fromCopy(this.copy);
      throw error;
    });
  }

  #copySoon(): void {
    const { copy } = this;
    if (!copy || this.#isCopyDue) return;
    this.#isCopyDue = true;
    this.#copying
      .run(() => this.#copyAll(copy))
      .catch((error: unknown) => logFor("playlist").info(`the server's playlists are not copied: ${messageOf(error)}`));
  }

  async #copyAll(copy: FolderStore): Promise<void> {
    await sleep(COPY_DELAY_MS, undefined, { ref: false });
    this.#isCopyDue = false;
    const theirs = await this.#refresh();
    const ours = new Map((await copy.list()).map(({ name, modified }) => [name, modified]));
    // Times have whole seconds, so the playlist that was last copied may have changed again unnoticed.
    const newest = Math.max(...[...ours.values()].map(Number));
    for (const { name, modified = 0 } of theirs) {
      if (ours.get(name) !== modified || modified === newest) {
        const entries = await this.#readThere(name).catch((error: unknown) =>
          error instanceof MpdAck ? undefined : Promise.reject(error as Error),
        );
        const isSame = ours.get(name) === modified && JSON.stringify(await copy.read(name)) === JSON.stringify(entries);
        if (entries && !isSame) await copy.write(name, entries).then(() => copy.setModified(name, modified));
      }
      ours.delete(name);
    }
    for (const name of ours.keys()) await copy.remove(name);
  }

  async #refresh(): Promise<readonly PlaylistSummary[]> {
    let playlists = summariesOf(await this.server.query(["listplaylists"]));
    if (this.mayWrite && playlists.some(({ name }) => name.startsWith(BACKUP_PREFIX))) {
      await this.#recover(playlists.map(({ name }) => name));
      playlists = summariesOf(await this.server.query(["listplaylists"]));
    }
    const isShown = ({ name }: PlaylistSummary): boolean =>
      !name.startsWith(DRAFT_PREFIX) && !name.startsWith(BACKUP_PREFIX) && !isLitter(name) && !name.includes("/");
    return (this.#lastList = playlists.filter(isShown));
  }

  /** A backup shows only if the server died while it replaced a playlist. It goes back unless the new one arrived. */
  async #recover(names: readonly string[]): Promise<void> {
    for (const backup of names.filter((name) => name.startsWith(BACKUP_PREFIX))) {
      const name = backup.slice(BACKUP_PREFIX.length);
      // Another room may be doing the same.
      await (names.includes(name) ? this.remove(backup) : this.rename(backup, name)).catch(() => {});
    }
  }
}

function additions(name: string, entries: readonly PlaylistEntry[]): MpdCommand[] {
  return entries.map(({ uri }) => ["playlistadd", name, uri]);
}

function moves(name: string, { start, end }: Span, to: number): MpdCommand[] {
  const count = end - start;
  return Array.from({ length: count }, (_, step) => {
    const offset = to < start ? step : count - 1 - step;
    return ["playlistmove", name, start + offset, to + offset];
  });
}

function summariesOf({ pairs }: MpdReply): PlaylistSummary[] {
  return pairs.flatMap(([key, name], index) => {
    if (key !== "playlist") return [];
    const [nextKey, time = ""] = pairs[index + 1] ?? [];
    return [{ name, modified: (nextKey === "Last-Modified" && Date.parse(time) / 1000) || undefined }];
  });
}

/** The library knows the rest, so only what #EXTINF gave is kept. */
function entriesOf({ pairs }: MpdReply): PlaylistEntry[] {
  const entries: { uri: string; tags?: string; durationMs?: number }[] = [];
  for (const [key, value] of pairs) {
    const last = entries.at(-1);
    if (key === "file") entries.push({ uri: value });
    else if (last && key === "Name") last.tags = tagLines([[key, value]]);
    else if (last?.tags && key === "duration") last.durationMs = Math.round(Number(value) * 1000) || 0;
  }
  return entries;
}
