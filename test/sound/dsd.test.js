import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { betweenSilences, DSD_SILENCE, fromDop, fromNativeDsd } from "../rig/dsd.js";
import { fileScope } from "../rig/file-scope.js";
import { cut, dsdNoise, noise, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = scratchFolder(fileScope);
const song = (name, options) => writeSong(join(music, name), dsdNoise(options));

// No song ends on a DSF block or on a device's word, but the album does.
const album = [
  song("album/1.dsf", { frames: 4096 * 9 + 1001, seed: 1 }),
  song("album/2.dff", { frames: 30_001, seed: 2 }),
  song("album/3.dsf", { frames: 4096 * 2 + 2, seed: 3 }),
];
const albumBytes = Buffer.concat(album.map(({ data }) => data));
const multiples = [64, 128, 256, 512];
const fast = multiples.map((multiple) => song(`rates/${multiple + 100}.dsf`, { multiple, frames: 60_000 }));
const odd = song("odd.dff", { frames: 10_001 });
const long = song("long.dsf", { seconds: 6, seed: 4 });
const pcm = writeSong(join(music, "pcm.wav"), noise({ rate: 176_400, bits: 32, seconds: 0.1 }));
const dop = ['dop "yes"'];

for (const format of ["S24_3LE", "S24_LE", "S32_LE"]) {
  test(`DSF and DFF play as DoP in ${format}, to the last byte and with no padding`, async (t) => {
    const { dac, playThrough } = await playerWithDac(t, music, { output: dop, dac: { formats: `S16_LE ${format}` } });
    assertSameBytes(fromDop(await playThrough("album"), format), albumBytes);
    assert.deepEqual(dac.formats(), [`${format}:176400:2`]);
  });
}

const nativeRates = {
  DSD_U8: 352_800,
  DSD_U16_LE: 176_400,
  DSD_U16_BE: 176_400,
  DSD_U32_LE: 88_200,
  DSD_U32_BE: 88_200,
};
for (const [format, rate] of Object.entries(nativeRates)) {
  test(`DSF and DFF play natively as ${format}, to the last byte`, async (t) => {
    const { dac, playThrough } = await playerWithDac(t, music, { dac: { formats: `S32_LE ${format}` } });
    assertSameBytes(fromNativeDsd(await playThrough("album"), format), albumBytes);
    assert.deepEqual(dac.formats(), [`${format}:${rate}:2`]);
  });
}

test("DSD64 to DSD256 go as DoP, and DSD512, which is too fast for it, natively", async (t) => {
  const { dac, playThrough } = await playerWithDac(t, music, { output: dop, dac: { formats: "S32_LE DSD_U32_BE" } });
  const played = await playThrough("rates");
  assert.deepEqual(dac.formats(), ["S32_LE:176400:2", "S32_LE:352800:2", "S32_LE:705600:2", "DSD_U32_BE:705600:2"]);
  const [dopPart, nativePart] = [played.subarray(0, -120_000), played.subarray(-120_000)];
  assertSameBytes(fromDop(dopPart, "S32_LE"), Buffer.concat(fast.slice(0, 3).map(({ data }) => data)));
  assertSameBytes(fromNativeDsd(nativePart, "DSD_U32_BE"), fast[3].data);
});

test("allowed_formats turns DoP on for one rate", async (t) => {
  const output = ['allowed_formats "dsd64:*=dop *:dsd:* *:24:*"'];
  const { dac, playThrough } = await playerWithDac(t, music, { output, dac: { formats: "S32_LE DSD_U32_LE" } });
  await playThrough("rates/164.dsf", "rates/228.dsf");
  assert.deepEqual(dac.formats(), ["S32_LE:176400:2", "DSD_U32_LE:176400:2"]);
});

test("a last word that the song does not fill is completed with DSD silence", async (t) => {
  const { playThrough } = await playerWithDac(t, music, { dac: { formats: "DSD_U32_BE" } });
  const expected = Buffer.concat([odd.data, Buffer.alloc(6, DSD_SILENCE)]);
  assertSameBytes(fromNativeDsd(await playThrough("odd.dff"), "DSD_U32_BE"), expected);
});

test("PCM at the rate of DoP gets no markers", async (t) => {
  const { playThrough } = await playerWithDac(t, music, { output: dop, dac: { formats: "S32_LE" } });
  const played = await playThrough("album", "pcm.wav");
  assertSameBytes(played.subarray(albumBytes.length * 2), pcm.data);
});

for (const [format, output, unpack] of [
  ["S32_LE", dop, fromDop],
  ["DSD_U32_LE", [], fromNativeDsd],
]) {
  test(`the ${format} stream runs on through a pause, a seek and a skip`, async (t) => {
    const { dac, client, play, finished } = await playerWithDac(t, music, { output, dac: { formats: format } });
    const playsOn = (bytes = 200_000) => dac.untilPlayed(dac.playedBytes() + bytes);
    const heard = () => {
      const played = dac.played();
      return unpack(played.subarray(0, played.length - (played.length % 8)), format);
    };
    await play("long.dsf", "album");
    await playsOn();
    await client.send("pause", 1);
    await until(() => heard().subarray(-20_000).equals(Buffer.alloc(20_000, DSD_SILENCE)), "silence");
    await client.send("pause", 0);
    await until(() => betweenSilences(heard())[1]?.length > 50_000, "sound after the pause");
    await client.send("seekcur", 3);
    const sought = cut(long, 3 * long.rate).data;
    await until(() => heard().includes(sought.subarray(0, 50_000)), "sound after the seek");
    await client.send("next");

    let sound = Buffer.concat(betweenSilences(unpack(await finished(), format)));
    assertSameBytes(sound.subarray(-albumBytes.length), albumBytes, "the album");
    sound = sound.subarray(0, -albumBytes.length);
    const seekAt = sound.indexOf(sought.subarray(0, 64));
    assertSameBytes(sound.subarray(0, seekAt), long.data.subarray(0, seekAt), "the sound around the pause");
    assertSameBytes(sound.subarray(seekAt), sought.subarray(0, sound.length - seekAt), "the sound after the seek");
    assert.deepEqual([dac.count("start"), dac.count("xrun"), dac.count("close")], [1, 0, 1]);
  });
}

test("a long pause releases the DAC, and DSD goes on from the next byte", async (t) => {
  const output = [...dop, 'release_after "0.5"'];
  const { dac, client, play, finished } = await playerWithDac(t, music, { output, dac: { formats: "S32_LE" } });
  await client.send("add", "long.dsf");
  await client.send("rangeid", 1, "0:2.5");
  await play();
  await dac.untilPlayed(10_000);
  await client.send("pause", 1);
  await dac.untilClosed();
  const before = fromDop(dac.played(), "S32_LE");
  await client.send("pause", 0);
  const after = fromDop((await finished()).subarray(before.length * 2), "S32_LE");
  assert.equal(before.at(-1), DSD_SILENCE);
  assertSameBytes(Buffer.concat([...betweenSilences(before), after]), cut(long, 0, 2.5 * long.rate).data);
});

test("stop_dsd_silence ends the stream in silence", async (t) => {
  const output = ['stop_dsd_silence "yes"'];
  const { dac, client, play, finished } = await playerWithDac(t, music, { output, dac: { formats: "DSD_U8" } });
  await play("long.dsf");
  await dac.untilPlayed(10_000);
  await client.send("stop");
  assertSameBytes((await finished()).subarray(-10_000), Buffer.alloc(10_000, DSD_SILENCE));
});

test("thesycon_dsd_workaround plays PCM at 44.1 kHz between DSD512 and a lower rate", async (t) => {
  const output = ['thesycon_dsd_workaround "yes"'];
  const { dac, playThrough } = await playerWithDac(t, music, { output, dac: { formats: "S32_LE DSD_U32_BE" } });
  await playThrough("rates/612.dsf", "rates/164.dsf");
  assert.deepEqual(dac.formats(), ["DSD_U32_BE:705600:2", "S32_LE:44100:2", "DSD_U32_BE:88200:2"]);
});
