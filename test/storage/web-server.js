import { once } from "node:events";
import { createServer } from "node:http";
import { ReadAhead } from "#src/storage/read-ahead/read-ahead.js";
import { nextPort } from "../rig/ports.js";
import { defer } from "../rig/scope.js";
import { musicFilesAt } from "./bytes.js";

/** Starts a server on loopback, and gives its host and port: a new one, since moonlet remembers who has answered. */
export async function listen(scope, server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  defer(scope, () => server.close() && sockets.forEach((socket) => socket.destroy()));
  await once(server.listen(nextPort(), "127.0.0.1"), "listening");
  return `127.0.0.1:${server.address().port}`;
}

export const serve = async (scope, handler) => `http://${await listen(scope, createServer(handler))}`;

/** Answers with a file, or with the range of it that was asked for. */
export function sendFile(request, response, bytes) {
  const [, start, last] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range) ?? [];
  if (start === undefined) return response.end(bytes);
  const part = bytes.subarray(Number(start), last ? Number(last) + 1 : undefined);
  const range = `bytes ${start}-${Number(start) + part.length - 1}/${bytes.length}`;
  return response.writeHead(206, { "content-range": range, "content-length": part.length }).end(part);
}

/** Sound with a block of ICY metadata after every `interval` bytes; `titles` are by the block's number. */
export function withTitles(sound, interval, titles) {
  const parts = [];
  for (let start = 0; start < sound.length; start += interval) {
    const title = titles[start / interval];
    const text =
      title === undefined ? [] : [Buffer.from("StreamTitle='"), Buffer.from(title), Buffer.from("';StreamUrl='';")];
    const block = Buffer.concat(text, Math.ceil(Buffer.concat(text).length / 16) * 16);
    parts.push(sound.subarray(start, start + interval));
    if (start + interval <= sound.length) parts.push(Buffer.of(block.length / 16), block);
  }
  return Buffer.concat(parts);
}

/** Read-ahead with these settings of the curl input plugin. */
export function readAheadWith(scope, ...settings) {
  const config = ["input {", 'plugin "curl"', ...settings, "}"].join("\n");
  const readAhead = new ReadAhead(musicFilesAt(scope, undefined, config));
  defer(scope, () => readAhead.clear());
  return readAhead;
}
