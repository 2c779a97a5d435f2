import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { entriesOf } from "#src/library/proxy/replies.js";
import { ReplyCollector } from "#src/mpd-client/replies.js";

/** Checks the reply that `bytes` give, wherever the network cuts them. */
function howeverCut(bytes, check) {
  const cuts = fc.uniqueArray(fc.integer({ min: 1, max: bytes.length - 1 }), { maxLength: 40, size: "max" });
  const property = fc.property(cuts, (chosen) => {
    const ends = [...chosen.sort((a, b) => a - b), bytes.length];
    const collector = new ReplyCollector();
    const replies = ends.map((end, index) => collector.add(bytes.subarray(ends[index - 1] ?? 0, end)));
    assert.equal(replies.filter(Boolean).length, 1);
    check(replies.at(-1));
  });
  fc.assert(property, { seed: 1 });
}

test("songs read the same wherever their bytes are cut", () => {
  const text =
    "directory: 東京\nfile: 東京/é.flac\nArtist: Björk\nTitle: 🎵\nduration: 1.5\nfile: b.flac\nTitle: B\nOK\n";
  howeverCut(Buffer.from(text), (reply) =>
    assert.deepEqual(
      [...entriesOf(reply.parts)],
      [
        { kind: "directory", uri: "東京", tags: "" },
        { uri: "東京/é.flac", tags: "Artist: Björk\nTitle: 🎵\n", durationMs: 1500 },
        { uri: "b.flac", tags: "Title: B\n" },
      ],
    ),
  );
});

test("a binary block that looks like a reply's end is read whole", () => {
  howeverCut(Buffer.from("size: 9\nbinary: 6\na\nOK\nb\nOK\n"), ({ text, binary }) =>
    assert.deepEqual([text, String(binary)], ["size: 9\n", "a\nOK\nb"]),
  );
});
