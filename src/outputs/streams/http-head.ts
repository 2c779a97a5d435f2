import type { Socket } from "node:net";

const MAX_HEAD_BYTES = 16 * 1024;

/** A request or reply's first line and headers. Those without a value are left out, and none can start another. */
export function headText(firstLine: string, headers: Readonly<Record<string, string | number | undefined>>): string {
  const lines = Object.entries(headers).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${value}`));
  return [firstLine, ...lines, "", ""].map((line) => line.replace(/[\r\n\0]/g, " ")).join("\r\n");
}

/** Reads until `end` matches. Whatever the peer sends after that is discarded. */
export function readHead(socket: Socket, timeoutMs: number, end = /\n\r?\n/): Promise<string> {
  return new Promise((resolve, reject) => {
    let head = "";
    const settle = (error?: Error): void => {
      clearTimeout(timer);
      socket.off("data", onData).off("close", onClose).off("error", settle).resume();
      if (error) reject(error);
      else resolve(head);
    };
    const onData = (data: Buffer): void => {
      head += data.toString("latin1");
      if (end.test(head)) settle();
      else if (head.length > MAX_HEAD_BYTES) settle(new Error("its headers do not end"));
    };
    const onClose = (): void => settle(new Error("it closed the connection"));
    const timer = setTimeout(() => settle(new Error("it does not answer")), timeoutMs);
    socket.on("data", onData).on("close", onClose).on("error", settle);
  });
}
