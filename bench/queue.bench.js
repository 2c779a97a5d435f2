// Edits and status with 100,000 songs in the queue: the median round trip, taking turns between the two players.
import { existsSync, readFileSync } from "node:fs";
import { outputNamed, run, startPlayer, writeSilence } from "../test/player/player.js";
import { startMpd } from "../test/rig/mpd.js";
import { scratchFolder } from "../test/rig/scope.js";
import { until } from "../test/rig/waiting.js";
import { median } from "./process-figures.js";

const SONGS = 100_000;
const FILES = 100;
const ROUNDS = 400;

/** Each gives the command to time in a round. Ids run from 1 in both players. */
const edits = {
  status: () => "status",
  "add at the end": () => "add 7.flac",
  "add at the front": () => "add 7.flac 0",
  "delete at the front": () => "delete 0",
  "deleteid in the middle": (round) => `deleteid ${50_000 + round}`,
  "move across the queue": () => "move 10 99000",
  swapid: (round) => `swapid ${20_000 + round} 90000`,
  prioid: (round) => `prioid 9 ${30_000 + round}`,
  "plchangesposid after an edit": (_round, version) => `plchangesposid ${version - 1}`,
  shuffle: (round) => round % 10 === 0 && "shuffle",
};

export default async function (scope, report) {
  const music = writeSilence(scratchFolder(scope), [...Array(FILES).keys()], 1);
  writeSilence(`${music}/long`, ["long"], 600);
  const settings = [`max_playlist_length "${2 * SONGS}"`, outputNamed("mixer")];
  const players = [await startPlayer(scope, music, settings), await startMpd(scope, music, { settings })];
  for (const { client } of players) {
    await client.exchange(`command_list_begin\n${'add ""\n'.repeat(SONGS / FILES)}command_list_end`);
    await run(client, "add long/long.flac 1000", "play 1000", "pause 1");
  }
  // Saving what has just been queued is part of filling the queue, not of the first command to be timed.
  const state = `${players[0].home}/.local/state/moonlet/state.jsonl`;
  await until(() => existsSync(state) && readFileSync(state, "latin1").includes('"state":"pause"'));

  for (const [pass, mode] of ["", ", random on"].entries()) {
    for (const { client } of players) await client.send("random", pass);
    for (const [name, commandFor] of Object.entries(edits)) {
      const times = players.map(() => []);
      const versions = await Promise.all(players.map(async ({ client }) => (await client.status()).playlist));
      for (let round = pass * ROUNDS; round < (pass + 1) * ROUNDS; round++) {
        for (const [index, { client }] of players.entries()) {
          const command = commandFor(round, versions[index]);
          if (!command) continue;
          const startedMs = performance.now();
          const reply = await client.exchange(command);
          times[index].push((performance.now() - startedMs) * 1000);
          if (!reply.endsWith("OK\n")) throw new Error(`${command}: ${reply}`);
        }
      }
      report(name + mode, { moonlet: median(times[0]), mpd: median(times[1]), unit: "µs" });
    }
  }
}
