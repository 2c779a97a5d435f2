// A backup of settings, playlists and ratings, as one JSON file. It holds no password. Restoring one only adds.
import { buffer } from "node:stream/consumers";
import { messageOf } from "../../base/errors.js";
import { hidePasswords } from "../../base/passwords.js";
import { FolderStore } from "../../playlists/folder-store.js";
import type { Choices } from "../../preferences/schema.js";
import { FileStore } from "../../stickers/file-store.js";
import { tagLines, tagPairs } from "../../song/tags.js";
import type { PageContext } from "./context.js";
import { type Exchange, RouteError } from "./exchange.js";
import { checkAndSave, choicesIn } from "./saving.js";
import { describeSetup } from "./setup-routes.js";
import { decodeText } from "../../base/text.js";
import { isFault } from "../../checks/doctor/finding.js";
import type { Finding } from "../api.js";

const FORMAT = 1;
const MAX_BACKUP_BYTES = 32 * 1024 * 1024;

interface Entry {
  readonly uri: string;
  readonly tags?: string;
  readonly durationMs?: number;
}

interface Backup {
  readonly moonletBackup: number;
  readonly settings: Choices;
  readonly playlists: readonly { readonly name: string; readonly entries: readonly Entry[] }[];
  readonly stickers: readonly (readonly [type: string, uri: string, name: string, value: string])[];
}

const playlistsOf = ({ settings: { playlists, storage } }: PageContext): FolderStore =>
  new FolderStore(
    playlists,
    storage.musicDirectory?.kind === "local" ? storage.musicDirectory.url : undefined,
    storage.textCharset,
  );

export async function makeBackup(exchange: Exchange): Promise<Backup> {
  const [folder, file] = [playlistsOf(exchange.context), new FileStore(exchange.context.settings.stickers.file)];
  const playlists = [];
  for (const { name } of await folder.list()) playlists.push({ name, entries: await folder.read(name) });
  const stickers = await file.all().finally(() => file.close());
  return { moonletBackup: FORMAT, settings: describeSetup(exchange).values, playlists, stickers };
}

function parseBackup(bytes: Buffer): Backup {
  const isLine = (text: unknown): boolean => typeof text === "string" && !/[\0\r\n]/.test(text);
  let backup: Backup | undefined;
  try {
    backup = JSON.parse(decodeText(bytes)) as Backup;
    const hasPlaylists = backup.playlists.every(
      ({ name, entries }) =>
        isLine(name) &&
        /^[^/]+$/.test(name) &&
        entries.every(({ uri, tags = "" }) => isLine(uri) && typeof tags === "string"),
    );
    const hasStickers = backup.stickers.every((row) => row.length === 4 && row.every(isLine));
    if (backup.moonletBackup === FORMAT && hasPlaylists && hasStickers && backup.settings) return backup;
  } catch {
    // The refusal below says enough.
  }
  const isNewer = Number(backup?.moonletBackup) > FORMAT;
  throw new RouteError(
    422,
    isNewer
      ? "That backup is from a newer moonlet. Update this player first."
      : "That file is not a backup of moonlet's.",
  );
}

/** A playlist that has changed since is kept, and the one from the backup is put beside it. */
async function restorePlaylists(folder: FolderStore, playlists: Backup["playlists"]): Promise<void> {
  const urisOf = (entries: readonly Entry[]): string => entries.map(({ uri }) => hidePasswords(uri)).join("\n");
  for (const { name, entries } of playlists) {
    const clean = entries.map(({ uri, tags, durationMs }) => ({
      uri,
      tags: tags && tagLines(tagPairs(tags)),
      durationMs: Number(durationMs) || undefined,
    }));
    for (let copy = 0; ; copy++) {
      const place = copy === 0 ? name : `${name} (restored${copy > 1 ? ` ${copy}` : ""})`;
      if (!(await folder.has(place))) await folder.write(place, clean);
      else if (urisOf(await folder.read(place)) !== urisOf(clean)) continue;
      break;
    }
  }
}

/** Gives a sentence on how it went. */
export async function restoreBackup(exchange: Exchange): Promise<string> {
  const { context, request } = exchange;
  if (!(Number(request.headers["content-length"]) <= MAX_BACKUP_BYTES))
    throw new RouteError(413, "A backup is at most 32 MiB.");
  const { settings, playlists, stickers } = parseBackup(await buffer(request));
  const { values, dacs } = describeSetup(exchange);
  const isWanted = ([name, value]: [string, string]): boolean =>
    value !== values[name as keyof Choices] && (name !== "dac" || dacs.some(({ id }) => id === value));
  const choices = choicesIn(Object.fromEntries(Object.entries(settings).filter(isWanted)));

  await restorePlaylists(playlistsOf(context), playlists);
  const file = new FileStore(context.settings.stickers.file);
  await file.addMissing(stickers).finally(() => file.close());
  return checkAndSave(context, choices).then(
    () => "Settings, playlists and ratings are restored. A backup holds no passwords.",
    (error: unknown) => {
      const fault = error instanceof RouteError && (error.more as { steps?: Finding[] }).steps?.find(isFault);
      return `Playlists and ratings are restored, but not the settings: ${fault ? fault.detail : messageOf(error)}`;
    },
  );
}
