// MOONLET_SEED and MOONLET_STEPS choose another or a longer run.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { compare, describe } from "./compare.js";
import { hideDeliberateDifferences } from "./deliberate.js";
import { writeMusic } from "./music.js";
import { startReferenceBeside } from "./pair.js";
import { randomSteps } from "./requests.js";

const seed = Number(process.env.MOONLET_SEED ?? 24);
const stepCount = Number(process.env.MOONLET_STEPS ?? 1500);

const music = writeMusic(scratchFolder(fileScope));
const upstream = await startReferenceMpd(fileScope, music);

async function assertAgreement({ reference, player }, runSeed) {
  const steps = randomSteps(runSeed, stepCount);
  const differences = await compare(reference.client, player.client, steps, hideDeliberateDifferences);
  assert.ok(differences.length === 0, `with seed ${runSeed}:\n${describe(differences)}`);
}

const startSatellites = (t, ...settings) =>
  startReferenceBeside(t, { music, databases: { reference: upstream.proxy(), player: upstream.proxy(...settings) } });

test("stand-alone, the replies are MPD's", async (t) => {
  await assertAgreement(await startReferenceBeside(t, { music }), seed);
});

test("as a satellite that asks its server, the replies are MPD's", async (t) => {
  await assertAgreement(await startSatellites(t, 'mirror "no"'), seed + 1);
});

test("as a satellite with a mirror, the replies are MPD's", async (t) => {
  const pair = await startSatellites(t);
  await pair.player.logged(/the copy is current/);
  await assertAgreement(pair, seed + 2);
});
