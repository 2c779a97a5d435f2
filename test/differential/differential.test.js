// MOONLET_SEED and MOONLET_STEPS choose another or a longer run.
import assert from "node:assert/strict";
import { test } from "node:test";
import { fileScope } from "../rig/file-scope.js";
import { startReferenceMpd } from "../rig/reference-mpd.js";
import { scratchFolder } from "../rig/scope.js";
import { compare, describe } from "./compare.js";
import { hideDeliberateDifferences, hideProxyLosses } from "./deliberate.js";
import { writeMusic } from "./music.js";
import { startReferenceBeside } from "./pair.js";
import { randomSteps } from "./requests.js";

const seed = Number(process.env.MOONLET_SEED ?? 24);
const stepCount = Number(process.env.MOONLET_STEPS ?? 900);

const music = writeMusic(scratchFolder(fileScope));
const upstream = await startReferenceMpd(fileScope, music);

async function assertAgreement(
  { reference, player },
  runSeed,
  tolerate = hideDeliberateDifferences,
  count = stepCount,
) {
  const differences = await compare(reference.client, player.client, randomSteps(runSeed, count), tolerate);
  assert.ok(differences.length === 0, `with seed ${runSeed}:\n${describe(differences)}`);
}

test("stand-alone, the replies are MPD's", async (t) => {
  await assertAgreement(await startReferenceBeside(t, { music }), seed);
});

test("a satellite that asks its server replies as a stand-alone MPD does", async (t) => {
  const databases = { player: upstream.proxy('mirror "no"') };
  await assertAgreement(await startReferenceBeside(t, { music, databases }), seed + 1);
});

test("a satellite with a mirror replies as a stand-alone MPD does", async (t) => {
  const pair = await startReferenceBeside(t, { music, databases: { player: upstream.proxy() } });
  await pair.player.logged(/the copy is current/);
  await assertAgreement(pair, seed + 2);
});

test("a satellite replies as MPD's own does, but for what that one loses on the way", async (t) => {
  const databases = { player: upstream.proxy(), reference: upstream.proxy() };
  await assertAgreement(await startReferenceBeside(t, { music, databases }), seed + 3, hideProxyLosses, stepCount / 3);
});
