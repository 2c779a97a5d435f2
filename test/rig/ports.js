import { connect } from "node:net";

let lastPort = 16_600;

/** Each test file has a network of its own, so counting is enough. */
export const nextPort = () => ++lastPort;

export function accepts(port, host = "127.0.0.1") {
  return new Promise((resolve) => {
    const socket = connect(port, host);
    socket.on("error", () => resolve(false));
    socket.on("connect", () => {
      socket.destroy();
      resolve(true);
    });
  });
}
