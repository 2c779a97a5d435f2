import { readdirSync } from "node:fs";
import { join } from "node:path";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { until } from "../rig/waiting.js";

export const updated = (client) => client.untilStatus((status) => !status.updating_db);

export async function update(client, ...args) {
  await client.send("update", ...args);
  await updated(client);
}

export const filesOf = (client, ...command) => client.values("file", ...(command.length > 0 ? command : ["listall"]));

/** A moonlet that has scanned `music`. */
export async function startScanned(scope, music, settings = [], options = {}) {
  const player = await startMoonlet(scope, [`music_directory "${music}"`, nullOutput, ...settings], options);
  await updated(player.client);
  return player;
}

export function proxyBlock(port, ...settings) {
  return ["database {", 'plugin "proxy"', 'host "127.0.0.1"', `port "${port}"`, ...settings, "}"].join("\n");
}

export function startPassThrough(scope, server, ...settings) {
  return startMoonlet(scope, [proxyBlock(server.port, 'mirror "no"', ...settings), nullOutput]);
}

/** Waits for the end of a satellite's `nth` copy, and gives the number of entries that it wrote or removed. */
export async function copied(satellite, nth = 1, timeoutMs = 60_000) {
  const copies = () => [...satellite.output().matchAll(/the copy is current: \d+ songs, (\d+) changes/g)];
  return Number((await until(() => copies()[nth - 1], satellite.output, timeoutMs))[1]);
}

export async function startMirror(scope, server, settings = [], options = {}) {
  const satellite = await startMoonlet(scope, [proxyBlock(server.port), nullOutput, ...settings], options);
  await copied(satellite);
  return satellite;
}

export const cacheFolderOf = ({ home }) => join(home, ".cache/moonlet");

export const indexFileOf = (player) =>
  join(
    cacheFolderOf(player),
    readdirSync(cacheFolderOf(player)).find((name) => name.endsWith(".sqlite")),
  );
