// MOONLET_SEED and MOONLET_STEPS choose another or a longer run.
import assert from "node:assert/strict";
import { test } from "node:test";
import { outputNamed, startPlayer } from "../player/player.js";
import { fileScope } from "../rig/file-scope.js";
import { startPlainMpd } from "../rig/mpd.js";
import { referenceMpdCommand, startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { compare, describe } from "./compare.js";
import { hideDeliberateDifferences } from "./deliberate.js";
import { writeMusic } from "./music.js";
import { randomSteps } from "./requests.js";

const seed = Number(process.env.MOONLET_SEED ?? 24);
const stepCount = Number(process.env.MOONLET_STEPS ?? 1500);

const music = writeMusic(scratchFolder(fileScope));
const upstream = await startReferenceMpd(fileScope, music);

function settingsIn(home) {
  const files = [`playlist_directory "${home}"`, `sticker_file "${home}/stickers"`];
  return [...files, outputNamed("first"), outputNamed("second", "none")];
}

async function startReference(t, database) {
  const home = scratchFolder(t);
  const config = [`music_directory "${music}"`, database ?? `db_file "${home}/database"`, ...settingsIn(home)];
  const { client } = await startPlainMpd(t, config, { command: referenceMpdCommand() });
  await client.untilStatus((status) => !status.updating_db);
  return client;
}

async function assertAgreement(reference, player, runSeed) {
  const steps = randomSteps(runSeed, stepCount);
  const differences = await compare(reference, player.client, steps, hideDeliberateDifferences);
  assert.ok(differences.length === 0, `with seed ${runSeed}:\n${describe(differences)}`);
}

test("stand-alone, the replies are MPD's", async (t) => {
  await assertAgreement(await startReference(t), await startPlayer(t, music, settingsIn(scratchFolder(t))), seed);
});

test("as a satellite that asks its server, the replies are MPD's", async (t) => {
  const player = await startPlayer(t, music, [upstream.proxy('mirror "no"'), ...settingsIn(scratchFolder(t))]);
  await assertAgreement(await startReference(t), player, seed + 1);
});

test("as a satellite with a mirror, the replies are MPD's", async (t) => {
  const player = await startPlayer(t, music, [upstream.proxy(), ...settingsIn(scratchFolder(t))], {
    flags: ["--verbose"],
  });
  await player.logged(/mirror/);
  await assertAgreement(await startReference(t), player, seed + 2);
});
