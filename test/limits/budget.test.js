import assert from "node:assert/strict";
import { test } from "node:test";
import { Budget, SMALL_BYTES } from "#src/base/budget.js";

const MIB = 1024 * 1024;

/** A budget of 12 MiB on a mock clock. `events` tells who got a turn, and who was turned out. */
function setUp(t) {
  t.mock.timers.enable({ apis: ["setInterval"] });
  const budget = new Budget(12 * MIB);
  const events = [];
  function ask(name, mib, waitingSinceMs) {
    const holder = { waitingSinceMs, reclaim: () => events.push(`${name} out`) };
    const taken = budget.take(mib * MIB, holder);
    if (taken instanceof Promise) void taken.then(() => events.push(`${name} in`));
    return { holder, share: taken };
  }
  async function pass(seconds, eachSecond = () => {}) {
    for (let quarter = 0; quarter < 4 * seconds; quarter++) {
      if (quarter % 4 === 0) eachSecond();
      t.mock.timers.tick(250);
    }
    await new Promise(setImmediate);
    return events.splice(0);
  }
  return { budget, ask, pass };
}

test("the small never wait, and the largest leave room for the ordinary", (t) => {
  const { budget, ask } = setUp(t);
  assert.ok(!(ask("huge", 1000).share instanceof Promise));
  assert.ok(ask("second huge", 1000).share instanceof Promise);
  assert.ok(!(ask("medium", 3).share instanceof Promise));
  assert.ok(!(ask("ordinary", 1).share instanceof Promise));
  assert.equal(budget.tryTake(MIB, {}), undefined);
  for (let count = 0; count < 200; count++) assert.ok(budget.tryTake(SMALL_BYTES, {}));
});

test("turns go to the smallest, and of equals to the latest", async (t) => {
  const { ask, pass } = setUp(t);
  const holders = [ask("a", 8), ask("b", 3)];
  ask("early", 6);
  ask("small", 4);
  ask("late", 6);
  assert.deepEqual(await pass(60), []);
  for (const { share } of holders) share.release();
  assert.deepEqual(await pass(0), ["small in", "late in"]);
});

test("one who sits on a share keeps it until that would give another a turn", async (t) => {
  const { ask, pass } = setUp(t);
  const working = ask("working", 7);
  ask("sitting", 4, 1);
  assert.deepEqual(await pass(60), []);
  ask("large", 8);
  assert.deepEqual(await pass(60), []);
  working.share.release();
  assert.deepEqual(await pass(1), ["sitting out", "large in"]);
});

test("one who reads slowly is given longer than one who has stopped", async (t) => {
  const { ask, pass } = setUp(t);
  const { holder } = ask("slow", 8, 1);
  ask("next", 8);
  const progress = () => holder.waitingSinceMs++;
  assert.deepEqual(await pass(19, progress), []);
  assert.deepEqual(await pass(2, progress), ["slow out", "next in"]);
});

test("a share that grows far past the budget is ended though nobody waits", async (t) => {
  const { ask, pass } = setUp(t);
  ask("modest", 1, 1);
  ask("grown", 1, 1).share.extraBytes = () => 30 * MIB;
  assert.deepEqual(await pass(1), ["grown out"]);
});
