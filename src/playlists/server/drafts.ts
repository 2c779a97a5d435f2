// A whole playlist is built on the server under another name, so that a failure leaves the old one or the new one.
import { CommandError } from "../../base/errors.js";
import type { MpdCommand, MpdServer } from "../../mpd-client/client.js";
import { MpdAck, UnknownOutcomeError } from "../../mpd-client/errors.js";
import type { PlaylistEntry } from "../playlist.js";
import { additions, sendInLists } from "./edits.js";

const DRAFT_PREFIX = ".moonlet-draft-";
/** A playlist has this before its name for the moment in which it is replaced. */
const BACKUP_PREFIX = ".moonlet-old-";
/** What a file name leaves beside ".m3u". */
const MAX_NAME_BYTES = 251;

const draftName = (): string => DRAFT_PREFIX + Math.random().toString(36).slice(2);

export const isBackup = (name: string): boolean => name.startsWith(BACKUP_PREFIX);
export const isDraft = (name: string): boolean => name.startsWith(DRAFT_PREFIX);

export async function writeByDraft(
  server: MpdServer,
  name: string,
  entries: readonly PlaylistEntry[],
  exists: boolean,
): Promise<void> {
  const draft = draftName();
  try {
    await writeDraft(server, draft, entries);
    await (exists ? replace(server, name, draft) : server.execute(["rename", draft, name]));
  } catch (error) {
    await server.execute(["rm", draft]).catch(() => {});
    throw error;
  }
}

/** A backup shows only if the server died while it replaced a playlist. It goes back unless the new one arrived. */
export async function recoverBackups(server: MpdServer, names: readonly string[]): Promise<void> {
  for (const backup of names.filter(isBackup)) {
    const name = backup.slice(BACKUP_PREFIX.length);
    // Another room may be doing the same.
    await server.execute(names.includes(name) ? ["rm", backup] : ["rename", backup, name]).catch(() => {});
  }
}

async function writeDraft(server: MpdServer, draft: string, entries: readonly PlaylistEntry[]): Promise<void> {
  // Saving the server's queue is the only way to make a playlist without naming a song.
  const commands: MpdCommand[] = [["save", draft], ["playlistclear", draft], ...additions(draft, entries)];
  await sendInLists(server, commands, (error) => {
    const { reason, message } = error instanceof UnknownOutcomeError ? error.cause : error;
    return new CommandError(reason, `${message}; nothing was changed`);
  });
}

/**
 * MPD renames onto no existing playlist, so the old one steps aside, and is removed only once the new one is in
 * place. Its stickers stay with the name.
 */
async function replace(server: MpdServer, name: string, draft: string): Promise<void> {
  const backup = Buffer.byteLength(BACKUP_PREFIX + name) <= MAX_NAME_BYTES ? BACKUP_PREFIX + name : draftName();
  const ready = draftName();
  try {
    // The first step stops the list if the draft is gone, as it is when the list arrives after we have given up.
    await server.execute(["rename", draft, ready], ["rename", name, backup], ["rename", ready, name], ["rm", backup]);
  } catch (error) {
    if (!(error instanceof MpdAck)) throw error;
    // Only the backup is left over, and the next listing removes it.
    if (error.listIndex === 3) return;
    if (error.listIndex === 2) await server.execute(["rename", backup, name]).catch(() => {});
    await server.execute(["rm", ready]).catch(() => {});
    throw error;
  }
}
