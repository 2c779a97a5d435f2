import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { run, startPlayer, writeSilence } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const music = writeSilence(scratchFolder(fileScope), ["a", "b"], 100);

function stateOn(t, folder) {
  const home = scratchFolder(t);
  return {
    file: join(folder, "state.moonlet"),
    start: () => startPlayer(t, music, [`state_file "${folder}/state"`], { home }),
  };
}

function smallDisk(t) {
  const folder = scratchFolder(t);
  execFileSync("mount", ["-t", "tmpfs", "-o", "size=128k", "tmpfs", folder]);
  defer(t, () => execFileSync("umount", ["--lazy", folder]));
  return folder;
}

const faults = {
  full: {
    cause: (disk) => spawnSync("cp", ["/dev/zero", `${disk}/filler`]),
    cure: (disk) => rmSync(`${disk}/filler`),
    message: /no space left/,
  },
  "read-only": {
    cause: (disk) => until(() => spawnSync("mount", ["-o", "remount,ro", disk]).status === 0),
    cure: (disk) => execFileSync("mount", ["-o", "remount,rw", disk]),
    message: /read-only/,
  },
};

for (const [name, { cause, cure, message }] of Object.entries(faults)) {
  test(`with the disk ${name} it plays on, says so, and saves once it can`, async (t) => {
    const disk = smallDisk(t);
    const { file, start } = stateOn(t, disk);
    const player = await start();
    await run(player.client, "add a.flac", "play");
    await until(() => existsSync(file));
    await cause(disk);
    await run(player.client, ...Array(50).fill("add b.flac"));
    const status = await player.client.untilStatus(({ error }) => error);
    assert.match(status.error, message);
    assert.equal(status.state, "play");
    await player.logged(message);
    await player.client.send("clearerror");
    assert.match((await player.client.untilStatus(({ error }) => error)).error, message);

    cure(disk);
    await player.client.untilStatus(({ error }) => !error);
    await player.stop("SIGKILL");
    assert.equal((await (await start()).client.queue()).length, 51);
  });
}

test("a damaged file is set aside, and what came before the damage is kept", async (t) => {
  const { file, start } = stateOn(t, scratchFolder(t));
  const first = await start();
  await first.client.send("add", "a.flac");
  await first.stop();
  const good = readFileSync(file, "utf8");
  const damages = [
    [`${good}{"partition":"default","edit":{"kind":"remove","start":0,"end":9}}\n"commit"\n`, ".damaged", ["a.flac"]],
    ["\0".repeat(500), ".damaged-2", []],
  ];
  for (const [text, suffix, queue] of damages) {
    writeFileSync(file, text);
    const player = await start();
    await player.logged(/is damaged .* set aside/);
    assert.deepEqual(await player.client.queue(), queue);
    await player.stop();
    assert.equal(readFileSync(file + suffix, "utf8"), text);
  }
});

test("a damaged file does not resume play, since a lower volume may be what it lost", async (t) => {
  const { file, start } = stateOn(t, scratchFolder(t));
  const first = await start();
  await run(first.client, "add a.flac", "play");
  await first.stop();
  writeFileSync(file, '\0\0\0\n"commit"\n', { flag: "a" });
  const { client } = await start();
  assert.equal((await client.untilStatus(({ state }) => state !== "stop")).state, "pause");
});

test("a newer moonlet's file is left alone", async (t) => {
  const { file, start } = stateOn(t, scratchFolder(t));
  writeFileSync(file, '{"moonletState":3}\n');
  const player = await start();
  assert.match((await player.client.status()).error, /newer moonlet/);
  assert.doesNotMatch(
    await player.client.exchange("command_list_begin\nclearerror\nstatus\ncommand_list_end"),
    /error/,
  );
  assert.match((await player.client.untilStatus(({ error }) => error)).error, /newer moonlet/);
  await run(player.client, "add a.flac", "play");
  await player.stop();
  assert.equal(readFileSync(file, "utf8"), '{"moonletState":3}\n');
});
