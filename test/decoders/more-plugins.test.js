// CDs, archives, synthesisers and disks, on generated samples.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { connectClient } from "../rig/client.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { bigEndian, join as bytesOf, littleEndian } from "../rig/fixtures/bytes.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { startNfs } from "../rig/nfs.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { defer, scratchFolder } from "../rig/scope.js";

const shell = (script, ...words) =>
  execFileSync("sh", ["-ec", script, ...words], { encoding: "utf8", stdio: "pipe" }).trim();
const fast = { dac: { speed: 20 } };
const padded = (text, length) => Buffer.concat([Buffer.from(text, "latin1")], length);

/** The frequency of the left channel in the second half of the first second, by its rising edges. */
function pitchOf(bytes, rate) {
  const samples = Array.from({ length: rate / 2 }, (_, frame) => bytes.readInt16LE(4 * (frame + rate / 2)));
  const [low, high] = [Math.min(...samples), Math.max(...samples)];
  let [edges, isHigh] = [0, true];
  for (const sample of samples) {
    if (!isHigh && sample > high - (high - low) / 4) [edges, isHigh] = [edges + 1, true];
    else if (sample < low + (high - low) / 4) isHigh = false;
  }
  return 2 * edges;
}
const assertPitch = (bytes, rate, hertz) =>
  assert.ok(Math.abs(pitchOf(bytes, rate) / hertz - 1) < 0.03, `${pitchOf(bytes, rate)} Hz`);

// The 6502 code of both files plays a square wave whose pitch depends on the tune's number, which it gets in A.
const store = (address, value) => [...(value === undefined ? [] : [0xa9, value]), 0x8d, address & 255, address >> 8];
const [CLC, ADC, ASL, RTS] = [0x18, 0x69, 0x0a, 0x60];
const music = scratchFolder(fileScope);
writeFileSync(
  join(music, "c64.sid"),
  bytesOf(
    "PSID",
    ...[2, 0x7c, 0x1000, 0x1001, 0x1000, 2, 1, 0, 0].map((word) => bigEndian(word, 2)),
    padded("Beeps", 32),
    padded("Jörg", 32),
    padded("", 38),
    [
      RTS,
      CLC,
      ADC,
      1,
      ASL,
      ASL,
      ASL,
      ASL,
      ...store(0xd401),
      ...store(0xd418, 15),
      ...store(0xd403, 8),
      ...store(0xd406, 0xf0),
      ...store(0xd404, 0x41),
      RTS,
    ],
  ),
);
writeFileSync(
  join(music, "game.nsf"),
  bytesOf(
    "NESM\x1a\x01\x03\x01",
    ...[0x8000, 0x8001, 0x8000].map((word) => littleEndian(word, 2)),
    padded("Game", 32),
    padded("Ann", 64),
    padded("\x1a\x41", 18),
    [
      RTS,
      ...store(0x4003),
      ...store(0x4015, 1),
      ...store(0x4001, 8),
      ...store(0x4000, 0xbf),
      ...store(0x4002, 0xfd),
      RTS,
    ].toSpliced(1, 0, 0xaa, ...store(0x4015, 1), 0x8a),
  ),
);
const midiTrack = bytesOf([0, 0xc0, 79, 0, 0x90, 81, 100, 0x83, 0, 0x80, 81, 0, 0, 0xff, 0x2f, 0]);
writeFileSync(
  join(music, "note.mid"),
  bytesOf("MThd", bigEndian(6, 4), [0, 0, 0, 1, 0, 96], "MTrk", bigEndian(midiTrack.length, 4), midiTrack),
);
// DOSBox's recording of an OPL2: a sine at 440 Hz, for two seconds.
const opl = [
  0x23, 0x21, 0x40, 0x3f, 0x43, 0x08, 0x63, 0xf0, 0x83, 0x0f, 0xa0, 0x44, 0xb0, 0x32, 0x01, 0xcf, 0x07, 0xb0, 0x12,
];
writeFileSync(
  join(music, "sine.dro"),
  bytesOf("DBRAWOPL", [0, 0, 1, 0], littleEndian(2000, 4), littleEndian(opl.length, 4), [0, 0, 0, 0], opl),
);
writeFileSync(join(music, "broken.sid"), "PSID");

const packing = scratchFolder(fileScope);
const song = writeSong(join(packing, "Album/1.flac"), noise({ seconds: 12 }), { tags: { Title: "Packed" } }).data;
symlinkSync("/etc/passwd", join(packing, "Album/link.flac"));
shell(
  `cd "$0"; bsdtar -a -cf "$1/a.zip" Album; bsdtar -cf "$1/a.iso" --format iso9660 Album; bzip2 -1 <Album/1.flac >"$1/one.flac.bz2"`,
  packing,
  music,
);
const nfs = await startNfs(fileScope, music, { versions: [4] });
const packedSongs = ["a.iso/Album/1.flac", "a.zip/Album/1.flac", "one.flac.bz2/one.flac"];
const tunes = [
  "c64.sid/tune_001.sid",
  "c64.sid/tune_002.sid",
  ...[1, 2, 3].map((number) => `game.nsf/tune_00${number}.nsf`),
];
const shortSid = 'decoder {\nplugin "sidplay"\ndefault_songlength "2"\n}';

test("archives and tunes are listed as MPD 0.24 lists them, and stay through an update", async (t) => {
  const [player, mpd] = await Promise.all([playerWithDac(t, music), startReferenceMpd(t, music)]);
  const listed = async ({ client }) =>
    (await client.values("file", "listall")).filter((uri) => /\/(1|one|tune_\d+)\./.test(uri)).sort();
  assert.deepEqual(await listed(player), [...packedSongs, ...tunes].sort());
  assert.deepEqual(
    (await listed(mpd)).filter((uri) => !uri.startsWith("a.iso")),
    (await listed(player)).slice(1),
  );
  await player.mpc("--wait", "update");
  assert.deepEqual(
    (await player.client.values("file", "listall")).sort(),
    [...packedSongs, ...tunes, "note.mid", "sine.dro"].sort(),
  );
  const { Title, Artist } = Object.fromEntries(await player.client.send("lsinfo", tunes[1]));
  assert.deepEqual([Title, Artist], ["Beeps (2/2)", "Jörg"]);
  assert.match(player.output(), /skipping broken.sid/);
  await player.client.send("add", "game.nsf");
  await player.client.send("addid", "game.nsf");
  assert.deepEqual(await player.client.queue(), [...tunes.slice(2), "game.nsf"]);
});

test("a satellite plays and seeks in each archive over NFS, bit-perfect", async (t) => {
  const upstream = await playerWithDac(t, music);
  const proxy = `database {\nplugin "proxy"\nhost "127.0.0.1"\nport "${upstream.port}"\n}`;
  const player = await playerWithDac(t, `${nfs.url}?version=4`, { ...fast, settings: [proxy] });
  for (const uri of packedSongs) await player.client.send("add", uri);
  await player.client.send("seek", 0, 11);
  assertSameBytes(await player.finished(), Buffer.concat([song.subarray(11 * 176_400), song, song]));
});

test("no path leaves an archive, and one that unpacks too far is refused", async (t) => {
  const folder = scratchFolder(t);
  shell(
    `cd "$0"; for to in ../out /root/out; do bsdtar -P -a -cf "$1/odd-\${#to}.zip" -s ",Album/1,$to," Album/1.flac; done
    head -c 80000000 /dev/zero >zero.wav; bsdtar -a -cf "$1/bomb.zip" zero.wav; bzip2 -1 <zero.wav >"$1/bomb.wav.bz2"; rm zero.wav
    mkdir "$1/folder.zip"; cp "$2/a.zip" "$2/a.iso" "$1/folder.zip"; echo text >"$1/text.zip"`,
    packing,
    folder,
    music,
  );
  const player = await playerWithDac(t, folder, { settings: ['archive_plugin {\nname "iso"\nenabled "no"\n}'] });
  assert.deepEqual(await player.client.values("file", "listall"), ["folder.zip/a.zip/Album/1.flac"]);
  for (const name of ["bomb.zip", "bomb.wav.bz2"])
    assert.match(player.output(), new RegExp(`skipping ${name}: it unpacks to more than`));
  await assert.rejects(player.client.send("listfiles", "folder.zip/a.zip/../.."));
});

for (const [uri, rate, hertz] of [
  ["note.mid", 48_000, 880],
  ["sine.dro", 48_000, 440],
  [tunes[0], 48_000, 240.5],
  [tunes[1], 48_000, 481],
  [tunes[2], 44_100, 440],
  [tunes[3], 44_100, 219.3],
]) {
  test(`${uri} plays ${hertz} Hz`, async (t) => {
    const player = await playerWithDac(t, music, { dac: { speed: 4 }, settings: [shortSid] });
    await player.play(uri);
    await player.dac.untilPlayed(4 * rate);
    assertPitch(player.dac.played(), rate, hertz);
  });
}

test("a synthesiser ends at its length, and a seek lands on the same samples", async (t) => {
  const player = await playerWithDac(t, music, {
    ...fast,
    settings: ['decoder {\nplugin "fluidsynth"\nsample_rate "44100"\n}'],
  });
  const whole = await player.playThrough("note.mid");
  assert.ok(whole.length > 2 * 176_400 && whole.length < 6 * 176_400, whole.length);
  await player.client.send("seek", 0, 1);
  await player.dac.untilPlayed(whole.length + 1);
  assertSameBytes((await player.finished()).subarray(whole.length), whole.subarray(176_400));
});

test("a CD's tracks play gapless, with CD-Text; only a local client may name an image", async (t) => {
  const folder = scratchFolder(t);
  const { data } = noise({ frames: 588 * 75 * 10 });
  writeFileSync(join(folder, "disc.bin"), data);
  const track = (number, title, at) => `TRACK 0${number} AUDIO\nTITLE "${title}"\nINDEX 01 00:0${at}:07\n`;
  writeFileSync(
    join(folder, "disc.cue"),
    `TITLE "Disc"\nPERFORMER "Ann"\nFILE "disc.bin" BINARY\n${track(1, "One", 0).replace(":07", ":00")}${track(2, "Two", 5)}`,
  );
  const socket = join(folder, "socket");
  const player = await playerWithDac(t, folder, {
    dac: { speed: 4 },
    settings: [`bind_to_address "${socket}"`, 'bind_to_address "127.0.0.1"'],
  });
  const [local, disc] = [await connectClient(t, { path: socket }), `cdda://${folder}/disc.cue`];
  assert.deepEqual(await local.values("Title", "lsinfo", disc), ["One", "Two"]);
  for (const uri of [`${disc}/1`, `${disc}/2`, disc]) await local.send("add", uri);
  assert.deepEqual(await local.values("Album", "playlistinfo"), ["Disc", "Disc"]);
  await assert.rejects(local.send("add", `${disc}/3`), /no such audio track/);
  await assert.rejects(player.client.send("add", `${disc}/1`), /via TCP/);
  await local.send("seek", 0, 0.5);
  assertSameBytes(await player.finished(), Buffer.concat([data.subarray(88_200), data]));
  assert.equal(player.dac.count("start"), 1);
});

test("a disk is a neighbour, and mounts by its udisks name", async (t) => {
  const image = join(scratchFolder(t), "disk");
  writeFileSync(image, "");
  truncateSync(image, 16 << 20);
  shell('mkfs.ext4 -q -L Stick -d "$1" "$0"; mount -t tmpfs tmpfs /media', image, packing);
  mkdirSync("/media/Stick");
  shell('mount -o loop,ro "$0" /media/Stick', image);
  // No udev runs here, so the test writes the record that it would keep of the disk.
  shell(`mkdir -p /run/udev/data; device=$(findmnt -no SOURCE /media/Stick)
    blkid -p -o udev "$device" | sed s/^/E:/ >/run/udev/data/b$(stat -c %Hr:%Lr "$device")`);
  defer(t, () => shell("umount --lazy /media/Stick /media; rm -r /run/udev"));
  const player = await playerWithDac(t, scratchFolder(t), { ...fast, settings: ['neighbors {\nplugin "udisks"\n}'] });
  const pairs = await player.client.send("listneighbors");
  const uri = pairs[pairs.findIndex(([, value]) => value === "Stick") - 1][1];
  await player.client.send("mount", "usb", `${uri}/Album`);
  await player.client.untilStatus((status) => !status.updating_db);
  assertSameBytes(await player.playThrough("usb/1.flac"), song);
  await assert.rejects(player.client.send("mount", "up", `${uri}/..`), /not a folder of the disk/);
  await assert.rejects(player.client.send("mount", "none", "udisks://by-uuid-0"), /no such disk/);
});

for (const [type, device, settings] of [
  ["ao", "dac", 'driver "alsa"\noptions "dev=dac"\nwrite_size "1024"'],
  ["oss", "hw", 'device "/dev/dsp1"'],
  ["sndio", "default", 'buffer_time "250"'],
  ["openal", "default", 'device "Any"'],
]) {
  test(`the ${type} output plays through ALSA`, async (t) => {
    const dac = virtualDac(t, { speed: 20 });
    if (device !== "dac")
      dac.define(
        `pcm.${device} { @args [ CARD ]; @args.CARD { type string; default "" }; type empty; slave.pcm "dac" }\n`,
      );
    const { client } = await startMoonlet(
      t,
      [`music_directory "${packing}"`, `audio_output {\ntype "${type}"\nname "x"\n${settings}\n}`],
      { env: dac.env },
    );
    await client.untilStatus((status) => !status.updating_db);
    for (const command of ["add Album/1.flac", "play"]) await client.exchange(command);
    await dac.untilPlayed(song.length);
    assertSameBytes(dac.played(), song);
  });
}
