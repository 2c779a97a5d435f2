import { Readable } from "node:stream";
import { logFor } from "../../../base/log.js";
import { Transfer } from "../../../mpd-client/transfer.js";
import { Download } from "../content.js";
import type { Exchange } from "../exchange.js";
import { type BackupRecord, backupText } from "./file.js";
import { reasonOf } from "./part.js";
import { parts } from "./parts.js";
import { SETTINGS, settingsRecord } from "./settings.js";

/** Nothing is sent while a slow server is searched for its few stickers. */
const SILENCE_LIMIT_MS = 30 * 60_000;

let failure: string | undefined;

/** Why the last backup broke off. Its own reply has no way left to say so. */
export const lastFailure = (): string | undefined => failure;

async function* records(exchange: Exchange): AsyncGenerator<BackupRecord> {
  const { context } = exchange;
  yield { kind: SETTINGS, ...settingsRecord(exchange) };
  for (const part of parts) {
    let transfer: Transfer | undefined;
    try {
      transfer = await Transfer.open(context.playerAddress);
      for await (const record of part.save({ context, transfer })) yield { kind: part.kind, ...record };
    } catch (error) {
      failure = `${part.title} could not be read: ${reasonOf(error)}.`;
      logFor("setup").warning(`no backup was made. ${failure}`);
      throw error;
    } finally {
      transfer?.close();
    }
  }
}

export function makeBackup(exchange: Exchange): Download {
  failure = undefined;
  exchange.http.env.incoming.socket.setTimeout(SILENCE_LIMIT_MS);
  return new Download(
    "application/x-ndjson; charset=utf-8",
    Readable.from(backupText(records(exchange)), { objectMode: false }),
  );
}
