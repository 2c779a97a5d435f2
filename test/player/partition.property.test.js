import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { CommandError } from "#src/base/errors.js";
import { Partition } from "#src/player/partition.js";
import { Queue } from "#src/player/queue.js";

const MAX_LENGTH = 60;
const options = { seed: 24, numRuns: 300 };

/** Stands in for the sound path, which has tests of its own: these are about which song it is given. */
function silentPlayback() {
  const nothing = () => {};
  const playback = {
    state: "stop",
    options: {},
    async play(_track, { paused } = {}) {
      playback.state = paused ? "pause" : "play";
    },
    stop() {
      playback.state = "stop";
    },
    clearError: nothing,
    dismissGuest: nothing,
    upcomingChanged: nothing,
    setOutputs: nothing,
  };
  return playback;
}

let songsMade = 0;
const newSongs = (count) => Array.from({ length: count }, () => ({ uri: `${songsMade++}.flac`, tags: "" }));
const newPartition = () => new Partition("test", MAX_LENGTH, silentPlayback, () => {});
const uris = (queue) => queue.songs().map(({ uri }) => uri);
const sorted = (values) => [...values].sort();

function endSong({ transport, playback }) {
  const next = transport.advance(false);
  if (!next) playback.stop();
  return next?.track.id;
}

const index = fc.nat(30);
const range = fc.tuple(index, fc.nat(25)).map(([start, count]) => ({ start, end: start + count }));
const short = fc.tuple(fc.nat(8), fc.nat(2)).map(([start, count]) => ({ start, end: start + count }));
const at = (offset) => ({ from: "start", offset });
const step = (name, ...parts) => fc.tuple(fc.constant(name), ...parts);
const steps = fc.array(
  fc.oneof(
    step("add", fc.nat(25), fc.option(index)),
    step("add", fc.nat(3), fc.constant(null)),
    step("remove", fc.oneof(short, range)),
    step("move", fc.oneof(short, range), index),
    step("swap", index, index),
    step("shuffle", range),
    step("prioritise", fc.oneof(short, range), fc.nat(3)),
    step("play", index),
    step("mode", fc.constantFrom("random", "repeat"), fc.boolean()),
    step("mode", fc.constantFrom("single", "consume"), fc.constantFrom("0", "1", "oneshot")),
    step("end"),
    step("end"),
  ),
  { maxLength: 50, size: "max" },
);

/** Does a step to the partition and, where the outcome is certain, to a plain array. */
function perform(partition, model, [name, first, second]) {
  if (name === "add") {
    const songs = newSongs(Math.min(first, partition.queue.room));
    partition.add(songs, second === null ? undefined : at(second));
    model.splice(second ?? model.length, 0, ...songs.map(({ uri }) => uri));
  } else if (name === "remove") {
    partition.remove(first);
    model.splice(first.start, first.end - first.start);
  } else if (name === "move") {
    partition.move(first, at(second));
    model.splice(second, 0, ...model.splice(first.start, first.end - first.start));
  } else if (name === "swap") {
    partition.swap(first, second);
    [model[first], model[second]] = [model[second], model[first]];
  } else if (name === "shuffle") {
    partition.shuffle(first);
    const shuffled = uris(partition.queue).slice(first.start, first.end);
    assert.deepEqual(sorted(model.splice(first.start, shuffled.length, ...shuffled)), sorted(shuffled));
  } else if (name === "prioritise") {
    partition.prioritise(first, second);
  } else if (name === "play") {
    void partition.transport.playSong(partition.idAt(first));
  } else if (name === "mode") {
    partition.transport.setMode(first, second);
  } else if (name === "end" && partition.playback.state !== "stop") {
    if (partition.sequencer.consume !== "0") model.splice(partition.currentPosition, 1);
    const [announced] = partition.transport.upcoming(1);
    const next = endSong(partition);
    if (announced) assert.equal(next, announced.id, "the song that was decoded ahead is the one that follows");
  }
}

function afterEveryStep(makeCheck) {
  const property = fc.property(steps, (sequence) => {
    const [partition, model] = [newPartition(), []];
    const check = makeCheck(partition);
    for (const each of sequence) {
      try {
        perform(partition, model, each);
      } catch (error) {
        if (!(error instanceof CommandError)) throw error;
      }
      check(model);
    }
  });
  fc.assert(property, options);
}

test("the queue holds what a plain array would, and each id keeps its song", () =>
  afterEveryStep(({ queue }) => {
    const songOfId = new Map();
    return (model) => {
      assert.deepEqual(uris(queue), model);
      queue.ids().forEach((id, position) => {
        assert.equal(queue.positionOf(id), position);
        if (songOfId.has(id)) assert.equal(queue.song(id).uri, songOfId.get(id));
      });
      songOfId.clear();
      for (const id of queue.ids()) songOfId.set(id, queue.song(id).uri);
    };
  }));

test("a client that applies only the changes since its version keeps a true copy", () =>
  afterEveryStep(({ queue }) => {
    const copy = [];
    const entry = (position) => [queue.idAt(position), queue.priorityOf(queue.idAt(position))];
    let version = 0;
    return () => {
      for (const position of queue.changedSince(version, { start: 0, end: Infinity })) copy[position] = entry(position);
      [copy.length, version] = [queue.length, queue.version];
      assert.deepEqual(
        copy,
        Array.from(queue.ids(), (_, position) => entry(position)),
      );
    };
  }));

test("the play order has every song once, and the current song is in the queue", () =>
  afterEveryStep(({ queue, sequencer, playback }) => () => {
    const order = Array.from({ length: queue.length + 1 }, (_, position) => sequencer.order.idAt(position));
    assert.equal(order.pop(), undefined);
    assert.deepEqual(sorted(order), sorted(queue.ids()));
    assert.ok(sequencer.currentId === undefined ? playback.state === "stop" : queue.has(sequencer.currentId));
  }));

test("replaying the stored edits rebuilds the queue", () =>
  afterEveryStep(({ queue }) => {
    const replica = new Queue(MAX_LENGTH);
    const contents = (each) => Array.from(each.ids(), (id) => [each.song(id), each.priorityOf(id)]);
    queue.onEdit = (edit) => replica.apply(JSON.parse(JSON.stringify(edit)));
    return () => assert.deepEqual(contents(replica), contents(queue));
  }));

test("random with repeat plays every song once a round, and none twice running", () => {
  const property = fc.property(fc.integer({ min: 2, max: 12 }), (count) => {
    const partition = newPartition();
    const ids = partition.add(newSongs(count));
    for (const mode of ["random", "repeat"]) partition.transport.setMode(mode, true);
    void partition.transport.play();
    const played = [partition.sequencer.currentId];
    while (played.length < count * 4) played.push(endSong(partition));
    for (let start = 0; start < played.length; start += count) {
      assert.deepEqual(sorted(played.slice(start, start + count)), sorted(ids));
    }
    assert.ok(played.every((id, position) => id !== played[position - 1]));
  });
  fc.assert(property, options);
});

test("deleting a whole queue under random, repeat and consume does not search the order for each song", (t) => {
  const partition = newPartition();
  partition.add(newSongs(MAX_LENGTH));
  for (const mode of ["random", "repeat"]) partition.transport.setMode(mode, true);
  partition.transport.setMode("consume", "1");
  void partition.transport.play();
  const searches = t.mock.method(partition.sequencer.order, "indexOf").mock;
  partition.remove({ start: 0, end: Infinity });
  assert.deepEqual([partition.queue.length, partition.playback.state], [0, "stop"]);
  assert.ok(searches.callCount() < 5, `${searches.callCount()} searches`);
});

test("in random mode, higher priorities play first", () => {
  const changes = fc.array(fc.tuple(fc.oneof(short, range), fc.nat(4)), { maxLength: 8 });
  const property = fc.property(changes, (priorities) => {
    const partition = newPartition();
    partition.add(newSongs(30));
    partition.transport.setMode("random", true);
    void partition.transport.play();
    for (const [songs, priority] of priorities) partition.prioritise(songs, priority);
    const toCome = [...partition.sequencer.following()].map((id) => partition.queue.priorityOf(id));
    assert.equal(toCome.length, 29);
    assert.deepEqual(toCome, sorted(toCome).reverse());
  });
  fc.assert(property, options);
});
