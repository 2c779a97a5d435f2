// Rooms on a network of their own, each with a virtual DAC.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { noise, writeSong } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const CD_BYTES_A_SECOND = 176_400;

/** Gives the folder, and each song's samples by its name. */
export function writeMusic(scope, sounds) {
  const folder = scratchFolder(scope);
  const entries = Object.entries(sounds).map(([name, options], seed) => [
    name,
    writeSong(join(folder, `${name}.flac`), noise({ seed: seed + 1, ...options }), { tags: { Title: name } }),
  ]);
  return { folder, ...Object.fromEntries(entries) };
}

export async function startRoom(scope, lan, name, music, { settings = [], link, host, ...options } = {}) {
  host ??= await lan.addHost(scope, `host${name.replace(/\W/g, "").toLowerCase()}`, { link });
  const own = ['zeroconf_enabled "yes"', `zeroconf_name ${JSON.stringify(name)}`, 'rooms "yes"', ...settings];
  const room = await playerWithDac(scope, music, { ...options, host, settings: own });
  const outputOf = async (other) => {
    const blocks = (await room.client.exchange("outputs")).split(/^(?=outputid: )/m);
    const [, id, enabled] =
      /outputid: (\d+)[^]*outputenabled: (\d)/.exec(blocks.find((it) => it.includes(`outputname: ${other}\n`))) ?? [];
    return id && { id, isEnabled: enabled === "1" };
  };
  const idOf = async (other) => (await until(() => outputOf(other), `${name} to find ${other}`)).id;
  return {
    ...room,
    host,
    idOf,
    outputOf,
    enable: async (other) => room.client.send("enableoutput", await idOf(other)),
    disable: async (other) => room.client.send("disableoutput", await idOf(other)),
  };
}

/** For a room with `setup_page "yes"`. */
export async function saveOnPage({ host }, choices) {
  const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(choices) };
  const reply = await fetch(`http://${host.address}:6680/api/settings`, request);
  assert.equal(reply.status, 200, await reply.text());
}

const PIECE_BYTES = 64;
const pieceAt = (data, seconds) => data.subarray(4 * Math.round(seconds * 44_100)).subarray(0, PIECE_BYTES);

/**
 * Where in `played` the song's sound from `seconds` on lies, or undefined. An engine adds or drops a frame now and
 * then, so a few places are tried.
 */
export function placeOf(played, data, seconds, from = 0) {
  for (let frames = 0; frames < 100; frames += 20) {
    const at = played.indexOf(pieceAt(data, seconds + frames / 44_100), from);
    if (at >= 0) return at - 4 * frames;
  }
  return undefined;
}

/** The tenths of a second of a song, within a span, that a DAC has not played unchanged. */
export function missingFrom(dac, data, from, to) {
  const played = dac.played();
  const times = Array.from({ length: Math.round((to - from) * 10) }, (_, tenth) => from + tenth / 10);
  return times.filter((seconds) => placeOf(played, data, seconds) === undefined);
}

export const untilHeard = (dac, data, seconds, from) =>
  until(() => placeOf(dac.played(), data, seconds, from) !== undefined, `second ${seconds} to be played`);

/** Waits until the DAC plays any part of the song, after the bytes that it has played so far. */
export function untilPlaying(dac, data) {
  const from = dac.playedBytes();
  return until(() => {
    const last = dac.played().subarray(from).subarray(-PIECE_BYTES);
    return last.length === PIECE_BYTES && data.includes(last);
  }, "the song to be played");
}

/** When the DAC played a place of a CD song, by its own clock. */
function timeOf(dac, data, seconds) {
  const at = placeOf(dac.played(), data, seconds);
  const start = dac.events().findLast(({ what, offset }) => what === "start" && offset <= at);
  return start && start.seconds + (at - start.offset) / CD_BYTES_A_SECOND;
}

/** How far apart the earliest and the latest room played a place, in ms. NaN if one did not. */
export function spreadMs(rooms, data, seconds) {
  const times = rooms.map(({ dac }) => timeOf(dac, data, seconds));
  return (Math.max(...times) - Math.min(...times)) * 1000;
}

export const peakOf = (bytes, Samples = Int16Array) =>
  new Samples(Uint8Array.from(bytes.subarray(0, bytes.length & ~3)).buffer).reduce(
    (peak, value) => Math.max(peak, Math.abs(value)),
    0,
  ) /
  2 ** (8 * Samples.BYTES_PER_ELEMENT - 1);

/** The ids of the engines that a player runs, by name. */
export function enginesOf({ pid }) {
  const lines = spawnSync("pgrep", ["--list-name", "--parent", String(pid)], { encoding: "utf8" }).stdout;
  return Object.fromEntries(
    Array.from(lines.matchAll(/^(\d+) (snap.*|shair.*)$/gm), ([, id, name]) => [name, Number(id)]),
  );
}
