// Which playlists and albums are kept on the player. The copies themselves are made again.
import { MpdAck } from "../../../mpd-client/errors.js";
import type { Transfer } from "../../../mpd-client/transfer.js";
import { isLine, type Part, quotedNames } from "./part.js";

interface KeptRecord {
  readonly by: "playlist" | "filter";
  readonly name: string;
}

/** Only a player whose music is on a share can. */
export async function canKeep(transfer: Transfer): Promise<boolean> {
  return (await transfer.values("command", ["commands"])).includes("keep");
}

export const kept: Part<KeptRecord> = {
  kind: "kept",
  title: "Kept music",
  async *save({ transfer }) {
    if (!(await canKeep(transfer))) return;
    for (const [by, name] of await transfer.run(["kept"])) {
      if (by === "playlist" || by === "filter") yield { by, name };
    }
  },
  isValid: ({ by, name }) => (by === "playlist" || by === "filter") && isLine(name),
  async restore(records, { transfer, isServerAway }) {
    if (!(await canKeep(transfer)))
      return { result: "ok", detail: "Not needed, as this player's music is not on a share." };
    const missing: string[] = [];
    for await (const { by, name } of records) {
      try {
        await transfer.run(["keep", by, name, 1]);
      } catch (error) {
        if (!(error instanceof MpdAck && error.reason === "missing")) throw error;
        missing.push(name);
      }
    }
    if (missing.length === 0) return { result: "ok", detail: "It is copied again. Library, Kept shows how far." };
    // A server that wants its password answers, and shows no playlist.
    if (isServerAway) return { result: "waiting", detail: `Waiting for the server: ${quotedNames(missing)}.` };
    return { result: "warning", detail: `Not kept, as the playlist is gone: ${quotedNames(missing)}.` };
  },
};
