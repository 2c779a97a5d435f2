import { connect } from "node:net";
import { codeOf } from "../../base/errors.js";
import { errorForCode } from "../errno.js";
import { CONNECT_TIMEOUT_MS } from "../share/addresses.js";
import { StorageError } from "../storage.js";

/** The first message of a client that speaks every version ([MS-SMB2] 3.2.4.2.2.1). */
function negotiation(): Buffer {
  const dialects = Buffer.from("\x02NT LM 0.12\0\x02SMB 2.002\0\x02SMB 2.???\0", "latin1");
  const header = Buffer.alloc(4 + 35);
  header.writeUInt32BE(35 + dialects.length);
  header.write("\xffSMB\x72", 4, "latin1");
  header.writeUInt16LE(0xc801, 4 + 10);
  header.writeUInt16LE(dialects.length, 4 + 33);
  return Buffer.concat([header, dialects]);
}

/**
 * Checks that a server is there and speaks SMB 2. libsmbclient would hold up every other share while it waited for an
 * absent one, and reports SMB 1 as a broken connection.
 */
export function probeServer(url: string, address: string, port: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host: address, port, timeout: CONNECT_TIMEOUT_MS });
    let received = Buffer.alloc(0);
    const giveUp = (code: string | undefined, message: string): void => {
      reject(new StorageError("unreachable", errorForCode(url, code, message).message));
      socket.destroy();
    };
    socket.write(negotiation());
    socket.on("timeout", () => giveUp("ETIMEDOUT", ""));
    socket.on("error", (error) => codeOf(error) === "ECONNRESET" || giveUp(codeOf(error), error.message));
    // Some servers hang up on a greeting in SMB 1's form, and yet speak SMB 2.
    socket.on("close", () => resolve());
    socket.on("data", (data) => {
      received = Buffer.concat([received, data]);
      if (received.length < 4 + 35) return;
      const choseSmb1 = received.toString("latin1", 4, 8) === "\xffSMB" && received.readUInt16LE(4 + 33) === 0;
      if (choseSmb1 && received[4 + 32] !== 0) {
        reject(
          new StorageError("refused", `${url}: the server speaks only SMB 1; turn on SMB 2 or 3 there, or use NFS`),
        );
      }
      socket.destroy();
    });
  });
}
