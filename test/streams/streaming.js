import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import { ffmpeg, noise, writeSong } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
import { accepts } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

export const output = (type, name, settings = {}) =>
  [
    "audio_output {",
    ...Object.entries({ type, name, ...settings }).map(([key, value]) => `${key} "${value}"`),
    "}",
  ].join("\n");

/** Two songs that follow each other, and all their samples. */
export function writeAlbum(scope, sounds = [1, 2].map((seed) => noise({ seconds: 1, seed }))) {
  const music = scratchFolder(scope);
  writeSong(join(music, "Album/1.flac"), sounds[0], { tags: { Artist: "Änne", Title: "One" } });
  writeSong(join(music, "Album/2.flac"), sounds[1], { tags: { Artist: "Änne", Title: "../Two';" } });
  return { music, sounds, data: Buffer.concat(sounds.map(({ data }) => data)) };
}

/** A player with a DAC and, beside it, these outputs. */
export const playerWith = (scope, music, outputs, speed = 4) =>
  playerWithDac(scope, music, { dac: { speed }, settings: outputs });

export const decoded = (bytes, sample = "s16le") => ffmpeg(["-i", "-", "-f", sample, "-"], bytes);

/** Asks for a stream, and gives its headers once they have come. */
export async function tuneIn(scope, port, { path = "/", headers = "" } = {}) {
  await until(() => accepts(port));
  const socket = connect(port, "127.0.0.1").on("error", () => {});
  defer(scope, () => socket.destroy());
  const chunks = [];
  socket.on("data", (chunk) => chunks.push(chunk)).write(`GET ${path} HTTP/1.0\r\n${headers}\r\n`);
  const closed = once(socket, "close").catch(() => {});
  const headLength = await until(() => Buffer.concat(chunks).indexOf("\r\n\r\n") + 1);
  const body = () => Buffer.concat(chunks).subarray(headLength + 3);
  return { socket, head: Buffer.concat(chunks).toString("utf8", 0, headLength), body, whole: () => closed.then(body) };
}
