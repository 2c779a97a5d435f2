import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { MultiOutput } from "#src/outputs/multi-output.js";
import { DecodeLoop } from "#src/player/playback/decode-loop.js";
import { SongOpener } from "#src/player/playback/song-opener.js";
import { newSegment } from "#src/player/playback/timeline.js";
import { ChunkBuffers } from "#src/player/playback/track-reader.js";
import { fakeOutput, numbersIn, withFakeClock } from "../rig/fake-sink.js";
import { anyFile, FakeShare, playbackSettings as settings } from "./fake-songs.js";

/** Decodes the files' songs to a fake device. Nothing takes heard songs off the timeline. */
function startDecoding(clock, files, shareMs) {
  const share = new FakeShare(clock, shareMs);
  const tracks = files.flatMap((file) => share.add(file)).map((song, id) => ({ id, song }));
  const { output, device } = fakeOutput(clock);
  const outputs = new MultiOutput(() => {});
  outputs.setOutputs([output]);
  const opener = new SongOpener(share, settings.lineIn, () => {});
  const timeline = [newSegment(tracks[0])];
  const trackSource = { upcoming: (limit) => tracks.slice(1, 1 + limit) };
  const options = { crossfadeSeconds: 0, replayGainMode: "off" };
  const parts = { settings, options, timeline, outputs, opener, trackSource, buffers: new ChunkBuffers() };
  const abort = new AbortController();
  const running = new DecodeLoop({ ...parts, onProgress() {} }, abort.signal).run();
  const stop = async () => {
    abort.abort();
    await clock.finish(running);
    opener.clear();
  };
  const sounds = tracks.map(({ song }) => song.sound);
  const numbers = sounds.flatMap(({ first, frames }) => Array.from({ length: frames }, (_, frame) => first + frame));
  return { share, device, timeline, sounds, numbers, stop };
}

const files = fc.array(anyFile, { minLength: 1, maxLength: 4 });
const shareDelays = fc.constantFrom(0, 15, 300);

test("songs are written back to back, and the timeline says where each lies and which failed", () => {
  const property = fc.asyncProperty(files, shareDelays, (songs, shareMs) =>
    withFakeClock(async (clock) => {
      const { device, timeline, sounds, numbers, stop } = startDecoding(clock, songs, shareMs);
      await clock.until(() => timeline[sounds.length - 1]?.end !== undefined && !device.sink?.backlogSeconds);
      assert.deepEqual(numbersIn(device.played), numbers);
      sounds.forEach(({ frames, rate, fails }, index) => {
        const { start, end, failure } = timeline[index];
        assert.equal(start, timeline[index - 1]?.end ?? 0);
        assert.equal(Math.round((end - start) * rate), frames);
        assert.equal(failure !== undefined, fails);
      });
      await stop();
    }),
  );
  return fc.assert(property, { seed: 13, numRuns: 30 });
});

test("stopped at any moment, it writes no more, blames no song and leaves no file open", () => {
  const property = fc.asyncProperty(files, shareDelays, fc.nat(2000), (songs, shareMs, stopMs) =>
    withFakeClock(async (clock) => {
      const { share, device, timeline, sounds, numbers, stop } = startDecoding(clock, songs, shareMs);
      await clock.advance(stopMs);
      const heldFrames = (device.sink?.backlogSeconds ?? 0) * (device.sink?.input.format.rate ?? 0);
      const writtenFrames = numbersIn(device.played).length + Math.round(heldFrames);
      await stop();
      await clock.advance(4000);
      assert.deepEqual(numbersIn(device.played), numbers.slice(0, writtenFrames));
      timeline.forEach(({ failure }, index) => assert.ok(failure === undefined || sounds[index].fails));
      assert.equal(share.openFiles, 0);
    }),
  );
  return fc.assert(property, { seed: 13, numRuns: 30 });
});
