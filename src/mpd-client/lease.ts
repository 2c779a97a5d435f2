import { MpdConnection } from "./connection.js";
import type { MpdAddress } from "./errors.js";
import { quoted } from "./replies.js";

/**
 * Borrows the DAC from a running player for the length of `work`, whose signal aborts if somebody presses play. The
 * lease lasts as long as its connection, so the player goes on even if this process is killed. With no player to
 * ask, or no permission, `work` runs all the same and finds out for itself whether the DAC is free.
 */
export async function withLease<Result>(
  address: MpdAddress,
  holder: string,
  work: (revoked: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const connection = new MpdConnection(address);
  const revoked = new AbortController();
  const lend = async (): Promise<void> => {
    await connection.greet();
    await connection.exchange(`lease ${quoted(holder)}\n`);
    // A client that idles is not timed out. It has no channel, so no message ends this.
    connection
      .exchangePatiently("idle message\n")
      .catch(() => revoked.abort(new Error("the player has taken the DAC back")));
  };
  await lend().catch(() => {});
  return work(revoked.signal).finally(() => connection.close());
}
