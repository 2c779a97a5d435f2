import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { NOT_INSTALLED } from "#src/base/child.js";
import { ChildOutput } from "#src/base/child-output.js";
import { nullOutput } from "../rig/moonlet.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWithPage } from "../setup/page.js";
import { output, playerWith, writeAlbum } from "../streams/streaming.js";

/** Undefined for a process that has ended. */
function nameOf(pid) {
  try {
    const [, name, state] = /\((.*)\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, "utf8"));
    return state === "Z" ? undefined : name;
  } catch {
    return undefined;
  }
}

function descendantsOf(pid) {
  const { stdout } = spawnSync("pgrep", ["--parent", String(pid)], { encoding: "utf8" });
  const children = stdout.split("\n").filter(Boolean).map(Number);
  return [...children, ...children.flatMap(descendantsOf)];
}

async function assertEndWith(t, player, pids) {
  defer(t, () => {
    for (const pid of pids.filter(nameOf)) process.kill(pid, "SIGKILL");
  });
  await player.stop("SIGKILL");
  await until(
    () => !pids.some(nameOf),
    () => `the end of ${pids.map(nameOf)}`,
  );
}

test("a whole pipeline that ignores its input ends with a killed daemon", async (t) => {
  const pipe = output("pipe", "Asleep", { command: "sleep 600 | sleep 600" });
  const player = await playerWith(t, writeAlbum(t).music, [pipe]);
  await player.playThrough("Album");
  await until(() => descendantsOf(player.pid).filter((pid) => nameOf(pid) === "sleep").length >= 2);
  await assertEndWith(t, player, descendantsOf(player.pid));
});

test("a command may finish its work when the daemon stops in good order", async (t) => {
  const file = join(scratchFolder(t), "finished");
  const pipe = output("pipe", "Slow", { command: `cat > /dev/null; sleep 1; touch ${file}` });
  const player = await playerWith(t, writeAlbum(t).music, [pipe]);
  await player.playThrough("Album");
  assert.equal(await player.stop(), 0);
  assert.ok(existsSync(file));
});

test("a worker that is stuck ends with a killed daemon", async (t) => {
  const player = await startWithPage(t, [nullOutput]);
  assert.equal((await player.get("/")).status, 200);
  const page = descendantsOf(player.pid).find((pid) => nameOf(pid) === "moonlet-page");
  process.kill(page, "SIGSTOP");
  await assertEndWith(t, player, [page]);
});

test("a program that is not installed is named", async () => {
  const missing = new ChildOutput("moonlet-no-such-program", []);
  await assert.rejects(missing.takeAll(), /moonlet-no-such-program/);
  assert.equal(missing.child.exitCode, NOT_INSTALLED);
});
