import { connect } from "node:net";
import { createInterface } from "node:readline";

/** Does what a newcomer would do with a client: scans, queues everything if nothing is queued, and plays. */
export async function playLibrary(port: number): Promise<void> {
  const socket = connect(port, "127.0.0.1");
  const lines: AsyncIterator<string, undefined> = createInterface(socket)[Symbol.asyncIterator]();

  async function reply(): Promise<string> {
    let text = "";
    for (;;) {
      const { value: line } = await lines.next();
      if (line === undefined) throw new Error("the connection closed");
      if (line.startsWith("ACK")) throw new Error(line);
      if (line.startsWith("OK")) return text;
      text += `${line}\n`;
    }
  }
  function send(command: string): Promise<string> {
    socket.write(`${command}\n`);
    return reply();
  }

  try {
    await reply();
    await send("update");
    let status: string;
    while (/^updating_db:/m.test((status = await send("status")))) await send("idle update");
    // A queue from an earlier run, or from a client that was quicker, is left as it is.
    if (/^playlist: [01]$/m.test(status) && /^playlistlength: 0$/m.test(status)) {
      await send('add ""');
      await send("play");
    }
  } finally {
    socket.destroy();
  }
}
