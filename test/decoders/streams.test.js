import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { isDecoderUrl, openUrlDecoder } from "#src/decoders/stream-urls.js";
import { ffmpeg, noise, wav, writeSong } from "../rig/fixtures.js";
import { nextPort } from "../rig/ports.js";
import { startProcess } from "../rig/process.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { assertSameBytes, decodeAll } from "./decoding.js";
import { mmsAnswers, rtspAnswers, startServer } from "./stream-servers.js";

const sound = noise({ seconds: 1 });

async function open(t, url, signal = new AbortController().signal) {
  const decoder = await openUrlDecoder(url, signal);
  defer(t, () => decoder.close());
  return decoder;
}

test("only the protocols that FFmpeg fetches are its URLs", () => {
  for (const uri of ["rtsp://radio/a", "MMS://radio/a", "rtmp://radio/a"]) assert.ok(isDecoderUrl(uri));
  for (const uri of ["http://radio/a", "file:///a", "concat:a|b", "rtsp/a.flac"]) assert.ok(!isDecoderUrl(uri));
});

test("an RTSP stream gives its samples, and cannot seek", async (t) => {
  const decoder = await open(t, `rtsp://127.0.0.1:${await startServer(t, rtspAnswers(sound))}/radio`);
  assertSameBytes(await decodeAll(decoder, { frames: 40_000 }), sound.data.subarray(0, 160_000));
  await assert.rejects(decoder.seek(0), /Not seekable/);
});

test("an MMS stream gives its samples", async (t) => {
  const chunks = ffmpeg(["-i", "-", "-c:a", "pcm_s16le", "-f", "asf_stream", "-"], wav(sound));
  const decoder = await open(t, `mms://127.0.0.1:${await startServer(t, mmsAnswers(chunks))}/radio`);
  assertSameBytes(await decodeAll(decoder, { frames: 40_000 }), sound.data.subarray(0, 160_000));
});

test("an RTMP stream gives its samples", async (t) => {
  const file = join(scratchFolder(t), "song.wav");
  writeSong(file, sound);
  const url = `rtmp://127.0.0.1:${nextPort()}/live/radio`;
  const output = ["-c:a", "pcm_s16le", "-f", "flv", "-listen", "1", url];
  const server = startProcess(t, "ffmpeg", ["-v", "error", "-stream_loop", "-1", "-i", file, ...output]);
  // It serves one connection, so the first that succeeds must be the decoder's.
  const decoder = await server.until(() => open(t, url).catch(() => undefined), "it listens");
  assertSameBytes(await decodeAll(decoder, { frames: 40_000 }), sound.data.subarray(0, 160_000));
});

test("a server's refusal names the cause, and not the password", async (t) => {
  const port = await startServer(t, (_request, socket) => socket.end("RTSP/1.0 404 Not Found\r\nCSeq: 1\r\n\r\n"));
  await assert.rejects(open(t, `rtsp://me:secret@127.0.0.1:${port}/a`), {
    message: "cannot open the stream (Server returned 404 Not Found)",
  });
});

test("the signal ends the wait for a server that never answers", async (t) => {
  const stop = new AbortController();
  const port = await startServer(t, () => stop.abort());
  await assert.rejects(open(t, `rtsp://127.0.0.1:${port}/a`, stop.signal), /closed/);
});
