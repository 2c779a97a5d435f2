import assert from "node:assert/strict";
import { test } from "node:test";
import { PasswordThrottle } from "#src/base/password-throttle.js";
import { connectClient } from "../rig/client.js";
import { nullOutput } from "../rig/moonlet.js";
import { startWithPage } from "../setup/page.js";

/** A throttle on a clock of the test's own. `guess` tells whether a new wrong password was answered. */
function throttled() {
  const clock = { ms: 0 };
  const throttle = new PasswordThrottle(() => clock.ms);
  let serial = 0;
  return {
    clock,
    throttle,
    guess: (address) => throttle.judge(address, `guess ${serial++}`, false) === 0,
    signsIn: (address) => throttle.judge(address, "right", true) === 0,
  };
}

const countOf = (tries, isAnswered) => Array.from({ length: tries }, (_, at) => isAnswered(at)).filter(Boolean).length;

test("wrong passwords count across connections and between MPD's port and the page", async (t) => {
  const player = await startWithPage(t, ['admin_password "s3cret"', nullOutput]);
  const give = async (password, localAddress) => {
    const client = await connectClient(t, { port: player.port, host: "127.0.0.1", localAddress });
    return client.exchange(`password ${password}`);
  };
  const signIn = async (password) => (await player.post("/api/sign-in", { password })).status;
  assert.deepEqual([await signIn("one"), await signIn("two")], [403, 403]);
  const replies = await Promise.all(Array.from({ length: 40 }, (_, guess) => give(guess)));
  assert.equal(replies.filter((reply) => reply.includes("incorrect password")).length, 3);

  assert.match(await give("s3cret"), /^ACK \[3@0\] \{password\} too many wrong passwords; try again in \d+ s\n$/);
  assert.equal(await signIn("s3cret"), 429);
  assert.equal(await give("s3cret", "127.0.0.7"), "OK\n", "the owner, at another address");
  assert.equal((await player.get("/api/now")).status, 200, "the page itself still reaches the player");
});

test("an address has five tries and then one in ten seconds, whatever else it signs in with", () => {
  const { clock, guess, signsIn } = throttled();
  assert.equal(
    countOf(100, (at) => signsIn("10.0.0.9") && guess(at % 2 ? "10.0.0.9" : "::ffff:10.0.0.9")),
    5,
  );
  for (; clock.ms < 3_600_000; clock.ms += 100) guess("10.0.0.9");
  assert.ok(signsIn("10.0.0.2"), "a neighbour is never held up by one guesser");
  clock.ms += 50_000;
  assert.equal(
    countOf(100, () => guess("10.0.0.9")),
    5,
  );
});

test("an app that repeats an old password does not lock its phone out", () => {
  const { throttle, signsIn } = throttled();
  for (let tries = 0; tries < 100; tries++) assert.equal(throttle.judge("10.0.0.2", "old", false), 0);
  assert.ok(signsIn("10.0.0.2"));
});

test("changing address within a network gains little, and spares the owner and other networks", () => {
  const { guess, signsIn } = throttled();
  assert.ok(signsIn("2001:db8:0:1::2"));
  assert.equal(
    countOf(1000, (at) => guess(`2001:db8:0:1:${at}::9`)),
    15,
  );
  assert.equal(
    countOf(1000, (at) => guess(`2001:db8:0:${at + 2}::9`)),
    15,
  );
  assert.deepEqual(["2001:db8:0:1::2", "2001:db8:1::2", "192.168.1.2"].map(signsIn), [true, true, true]);
});

test("a guest's password buys no more tries at the admin's", () => {
  const { guess, signsIn } = throttled();
  assert.equal(
    countOf(1000, (at) => signsIn(`fd00::${at}`) && guess(`fd00::${at}`)),
    15,
  );
});

test("a crowd of guessers gets one try a second in all, in bounded memory, and the owner still gets in", () => {
  const { clock, throttle, guess, signsIn } = throttled();
  assert.ok(signsIn("192.168.1.2"));
  let largest = 0;
  const answered = countOf(60_000, (at) => {
    clock.ms = at * 10;
    largest = Math.max(largest, throttle.size);
    return guess(`2001:${at.toString(16)}::1`);
  });
  assert.equal(answered, 60 + 599);
  assert.ok(largest < 300, `${largest} entries`);
  assert.deepEqual(["192.168.1.2", "127.0.0.1"].map(signsIn), [true, true]);
});
