import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import fc from "fast-check";
import { foldLoosely } from "#src/library/filter/fold.js";
import { parseFilter } from "#src/library/filter/parse.js";
import { IndexReader } from "#src/library/index/reader.js";
import { rowOf } from "#src/library/index/rows.js";
import { IndexWriter } from "#src/library/index/writer.js";
import { scratchFolder } from "../rig/scope.js";

const collect = async (batches) => {
  const items = [];
  for await (const batch of batches) items.push(...batch);
  return items;
};

const song = (uri, word) => ({ uri, tags: `Artist: by ${word}\nTitle: ${word} song\n`, durationMs: 1000 });

/** A tree is [name, songs as [name, word], subtrees]. */
function entriesOf([uri, songs, subtrees]) {
  const child = (name) => (uri === "" ? name : `${uri}/${name}`);
  return [
    ...(uri === "" ? [] : [{ kind: "directory", uri }]),
    ...songs.map(([name, word]) => song(child(`${name}.flac`), word)),
    ...subtrees.flatMap(([name, ...rest]) => entriesOf([child(name), ...rest])),
  ];
}

function write(path, entries) {
  const writer = new IndexWriter(path);
  for (const entry of entries) typeof entry === "string" ? writer.keep(entry) : writer.put(rowOf(entry));
  writer.commit({ source: "test", stats: writer.finish() });
  writer.close();
  return writer.changes;
}

const words = ["red", "green", "blue"];
const named = (item, maxLength) => fc.uniqueArray(item, { selector: ([name]) => name, maxLength });
const songs = named(fc.tuple(fc.constantFrom(..."abcdef"), fc.constantFrom(...words)), 5);
const subtrees = (depth) =>
  depth === 0 ? fc.constant([]) : named(fc.tuple(fc.constantFrom(..."pqrs"), songs, subtrees(depth - 1)), 3);

test("after any series of rewrites an index answers as the last tree would", async (t) => {
  const path = join(scratchFolder(t), "index");
  const check = async (tree) => {
    const entries = entriesOf(tree);
    write(path, entries);
    assert.equal(write(path, entries), 0);
    const reader = new IndexReader(path);
    const uris = (list) => list.map(({ uri }) => uri);
    assert.deepEqual(uris(await collect(reader.descendants(""))), uris(entries));
    for (const { uri } of entries.filter(({ kind }) => kind)) {
      const below = entries.filter((entry) => `${entry.uri}/`.startsWith(`${uri}/`));
      assert.deepEqual(uris(await collect(reader.descendants(uri))), uris(below));
    }
    const withWord = (word) => entries.filter(({ tags }) => tags?.includes(word));
    for (const [tag, word] of words.flatMap((word) => [
      ["title", word],
      ["artist", word],
    ])) {
      assert.deepEqual(
        uris(await collect(reader.find({ filter: parseFilter([tag, word], true) }))),
        uris(withWord(word)),
      );
    }
    const { songs, artists } = await reader.stats();
    assert.deepEqual([songs, artists], [withWord("song").length, words.filter((word) => withWord(word).length).length]);
    reader.close();
  };
  await fc.assert(fc.asyncProperty(fc.tuple(fc.constant(""), songs, subtrees(2)), check), { seed: 1, numRuns: 30 });
});

test("Latin text is indexed alike with and without another script beside it", () => {
  const latin = fc.array(fc.integer({ min: 0x20, max: 0x24f })).map((codes) => String.fromCharCode(...codes));
  const check = (text) => assert.equal(`${foldLoosely(text)}ж`, foldLoosely(`${text}Ж`));
  fc.assert(fc.property(latin, check), { seed: 1, numRuns: 2000 });
});

test("each of thousands of songs is found after a first write, and after a rewrite of half", async (t) => {
  const path = join(scratchFolder(t), "index");
  for (const wordAt of [(index) => `red ${index}`, (index) => `${index % 2 ? "blue" : "red"} ${index}`]) {
    const entries = Array.from({ length: 4201 }, (_, index) => song(`${index}.flac`, wordAt(index)));
    write(path, entries);
    const reader = new IndexReader(path);
    const red = entries.filter(({ tags }) => tags.includes("red"));
    for (const tag of ["title", "artist"]) {
      const found = await collect(reader.find({ filter: parseFilter([tag, "red"], true) }));
      assert.equal(found.map(({ uri }) => uri).join(), red.map(({ uri }) => uri).join());
    }
    assert.equal((await reader.stats()).artists, entries.length);
    reader.close();
  }
});

test("a kept directory survives more new songs before it than there is room for", async (t) => {
  const path = join(scratchFolder(t), "index");
  const kept = entriesOf(["z", [["a", "red"]], [["y", [["b", "blue"]], []]]]);
  write(path, kept);
  const added = Array.from({ length: 1200 }, (_, index) => song(`${index}.flac`, "green"));
  write(path, [...added, "z"]);
  const reader = new IndexReader(path);
  t.after(() => reader.close());
  assert.deepEqual(
    (await collect(reader.descendants(""))).map(({ uri }) => uri),
    [...added, ...kept].map(({ uri }) => uri),
  );
});

test("a song that moves to the front of a large directory is the only one written", (t) => {
  const path = join(scratchFolder(t), "index");
  const entries = Array.from({ length: 1000 }, (_, index) => song(`${index}.flac`, "green"));
  write(path, entries);
  assert.equal(write(path, [song("999.flac", "blue"), ...entries.slice(0, -1)]), 2);
});

test("results too large for memory are sorted and grouped all the same", async (t) => {
  const path = join(scratchFolder(t), "index");
  const word = (index) => String((index * 7919) % 21_000).padStart(5, "0");
  const entries = Array.from({ length: 22_000 }, (_, index) => ({ uri: `${index}`, tags: `Title: ${word(index)}\n` }));
  write(path, entries);
  const reader = new IndexReader(path);
  t.after(() => reader.close());
  const filter = parseFilter(["(base '')"], false);
  const sorted = await collect(reader.find({ filter, order: { by: "Title", descending: true } }));
  const expected = entries.toSorted((a, b) => b.tags.slice(7) - a.tags.slice(7));
  assert.equal(sorted.map(({ uri }) => uri).join(), expected.map(({ uri }) => uri).join());
  const tallies = await collect(reader.count(filter, "Title"));
  assert.deepEqual([tallies.length, tallies.filter(({ songs }) => songs === 2).length], [21_000, 1000]);
});
