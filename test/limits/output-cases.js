// The rows of "Outputs", other than those of `httpd` listeners who read nothing.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { noise, writeSong } from "../rig/fixtures.js";
import { join as joinBytes, littleEndian } from "../rig/fixtures/bytes.js";
import { accepts, nextPort } from "../rig/ports.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { output } from "../streams/streaming.js";
import { inOtherPartition, MIB, sendAndStall, startCapped, times } from "./capped.js";

function unreadFifo(t) {
  const path = join(scratchFolder(t), "fifo");
  execFileSync("mkfifo", [path]);
  const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  defer(t, () => closeSync(descriptor));
  return path;
}

/** An Icecast server that lets a source in, and then reads nothing. */
async function startDeafIcecast(t) {
  const server = createServer((socket) => {
    defer(t, () => socket.destroy());
    socket.on("error", () => {}).once("data", () => socket.pause().write("HTTP/1.1 200 OK\r\n\r\n"));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  defer(t, () => void server.close());
  return server.address().port;
}

export const outputCases = {
  async "a fifo, a pipe, a shout server and a recorder's disk take nothing"(t) {
    const format = "384000:24:2";
    const shout = { host: "127.0.0.1", port: await startDeafIcecast(t), mount: "/a", password: "a", encoder: "flac" };
    const settings = [
      output("fifo", "fifo", { path: unreadFifo(t), format }),
      output("pipe", "pipe", { command: "exec sleep 600", format }),
      output("recorder", "recorder", { path: unreadFifo(t), encoder: "wave", format }),
      output("shout", "shout", shout),
    ];
    const player = await startCapped(t, { settings, speed: 8, flags: ["--verbose"] });
    await player.logged(/"shout".*does not keep up/);
    await player.logged(/the recording ends here/);
    await player.survived();
  },

  async "256 snapcast clients send 64 KiB and read nothing"(t) {
    const port = nextPort();
    const settings = [output("snapcast", "rooms", { port, zeroconf: "no" })];
    const player = await startCapped(t, { settings, speed: 8, flags: ["--verbose"] });
    const size = 64 * 1024 - 26;
    const hello = joinBytes([5], Buffer.alloc(21), littleEndian(size, 4), Buffer.alloc(size));
    await Promise.all(times(256, () => sendAndStall(t, port, hello)));
    const dropped = () => player.output().split("is too slow").length - 1;
    await until(() => dropped() >= 256 || !player.running(), "all clients to be dropped", 60_000);
    await player.survived();
  },

  async "256 httpd listeners leave requests of 16 KiB unfinished"(t) {
    const port = nextPort();
    const player = await startCapped(t, { settings: [output("httpd", "radio", { port, encoder: "wave" })] });
    await until(() => accepts(port));
    await Promise.all(times(256, () => sendAndStall(t, port, `GET / HTTP/1.1\r\nNote: ${"x".repeat(16_000)}`)));
    await player.dac.untilPlayed(player.dac.playedBytes() + 200_000);
    await player.survived();
  },

  async "an ffmpeg filter makes 60 MiB of the last piece of a song"(t) {
    const music = scratchFolder(t);
    writeSong(join(music, "short.wav"), noise({ seconds: 0.1 }));
    const filter = `filter {\nplugin "ffmpeg"\nname "long"\ngraph "apad=pad_len=${7.5 * MIB}"\n}`;
    const settings = [filter, output("null", "other", { filters: "long", sync: "no" })];
    const player = await startCapped(t, { music, settings });
    const client = await inOtherPartition(player);
    for (const command of ["add short.wav", "play"]) assert.equal(await client.exchange(command), "OK\n");
    const { error } = await client.untilStatus((status) => status.state === "stop" || status.error);
    assert.equal(error, undefined);
    await player.survived();
  },
};
