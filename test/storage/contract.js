import assert from "node:assert/strict";
import { utimesSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../rig/scope.js";
import { bytesOf, musicFilesAt, noise, writeFiles } from "./bytes.js";

export const awkwardNames = [
  "100% #1 [live] & more.flac",
  "50%25 a+b;c=d@e.flac",
  "Björk – Jóga.flac",
  'Why? "Because".flac',
  "Où es-tu? é.mp3",
  "R.E.M./What?/a: b*.wav",
  "back\\slash.flac",
];

export const song = noise(3_000_017);
const MODIFIED_SECONDS = 1_600_000_000;

/** The folder that `testStorage` expects to be served. */
export function servedFolder(scope) {
  const named = Object.fromEntries(awkwardNames.map((name) => [`Names/${name}`, name]));
  const folder = writeFiles(scratchFolder(scope), {
    "Album/song.flac": song,
    "Album/empty": "",
    "Album/CD 1/x": "x",
    ...named,
  });
  utimesSync(join(folder, "Album/song.flac"), MODIFIED_SECONDS, MODIFIED_SECONDS);
  return folder;
}

/** What a storage whose readers share one connection must do. */
export function testSharedConnection(kind, location) {
  test(`${kind}: a long urgent read overtakes short ones that began before it`, async (t) => {
    const files = musicFilesAt(t, location);
    const [played, ...covers] = await Promise.all([0, 1, 2, 3].map(() => files.open("Album/song.flac")));
    const order = [];
    const read = async (name, file, length, isUrgent) => {
      const into = Buffer.alloc(length);
      await file.read(into, 0, isUrgent);
      order.push(name);
      assert.ok(into.equals(song.subarray(0, length)));
    };
    await Promise.all([...covers.map((file) => read("cover", file, 600_000)), read("song", played, song.length, true)]);
    assert.deepEqual(order, ["song", "cover", "cover", "cover"]);
  });
}

/** What every kind of storage must do. */
export function testStorage(kind, location) {
  test(`${kind}: reads a file whole, in parts and past its end`, async (t) => {
    const file = await musicFilesAt(t, location).open("Album/song.flac");
    const into = Buffer.alloc(song.length + 100);
    assert.equal(file.size, song.length);
    assert.equal(await file.read(into, 0), song.length);
    assert.ok(into.subarray(0, song.length).equals(song));
    assert.equal(await file.read(into.subarray(0, 10), 1_234_567), 10);
    assert.deepEqual(into.subarray(0, 10), song.subarray(1_234_567, 1_234_577));
    assert.equal(await file.read(into, song.length), 0);
    await file.close();
  });

  test(`${kind}: lists and describes`, async (t) => {
    const files = musicFilesAt(t, location);
    const entries = (await files.list("Album")).map(({ name, kind, size }) => [name, kind === "file" ? size : kind]);
    assert.deepEqual(Object.fromEntries(entries), { "CD 1": "directory", empty: 0, "song.flac": song.length });
    const { kind, size, modifiedMs } = await files.stat("Album/song.flac");
    assert.deepEqual([kind, size, modifiedMs], ["file", song.length, MODIFIED_SECONDS * 1000]);
    assert.equal((await files.stat("")).kind, "directory");
    const empty = await files.openSource("Album/empty");
    assert.equal((await bytesOf(empty)).length, 0);
    empty.close();
  });

  test(`${kind}: opens names with signs, spaces and accents`, async (t) => {
    const files = musicFilesAt(t, location);
    for (const name of awkwardNames) {
      const source = await files.openSource(`Names/${name}`);
      assert.equal(String(await bytesOf(source)), name);
      source.close();
    }
  });

  test(`${kind}: a missing file or a folder is that file's fault alone`, async (t) => {
    const files = musicFilesAt(t, location);
    await assert.rejects(files.open("Album/gone.flac"), { fault: "missing", message: /Album\/gone\.flac/ });
    await assert.rejects(files.open("Gone/gone?.flac"), { fault: "missing" });
    await assert.rejects(files.list("Gone"), { fault: "missing" });
    await assert.rejects(files.open("Album"), { fault: "failed" });
  });

  test(`${kind}: many files are read at once`, async (t) => {
    const files = musicFilesAt(t, location);
    const readFrom = async (start) => {
      const source = await files.openSource("Album/song.flac");
      assert.ok((await bytesOf(source, start, start + 200_000)).equals(song.subarray(start, start + 200_000)));
      source.close();
    };
    await Promise.all(Array.from({ length: 12 }, (_, index) => readFrom(index * 100_003)));
  });
}
