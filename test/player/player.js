import { join } from "node:path";
import { writeSong } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";

/** The tests of a file share clients, which on a busy machine may wait for longer than the default allows. */
export const PATIENCE = 'connection_timeout "600"';

/** Writes silent songs named NAME.flac, each titled NAME. */
export function writeSilence(folder, names, seconds) {
  const frames = Math.round(8000 * seconds);
  const sound = { rate: 8000, bits: 16, channels: 1, frames, data: Buffer.alloc(frames * 2) };
  for (const name of names) writeSong(join(folder, `${name}.flac`), sound, { tags: { Title: name } });
  return folder;
}

export const outputNamed = (name, mixer = "null") =>
  `audio_output {\n type "null"\n name "${name}"\n mixer_type "${mixer}"\n}`;

/** A stand-alone moonlet that has scanned the folder `music`. Without an output in `config`, it gets a silent one. */
export async function startPlayer(scope, music, config = [], options = {}) {
  const output = config.some((line) => line.startsWith("audio_output")) ? [] : [nullOutput];
  const player = await startMoonlet(scope, [`music_directory "${music}"`, PATIENCE, ...output, ...config], options);
  if (options.password) await player.client.send("password", options.password);
  await player.client.untilStatus((status) => !status.updating_db);
  return player;
}

/** Sends commands in turn, and throws for the first that is refused. */
export async function run(client, ...commands) {
  for (const command of commands) await client.send(command);
}
