import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { seededRandom } from "#src/player/queue-edit.js";
import { startPlayer, writeSilence } from "../player/player.js";
import { scratchFolder, withScope } from "../rig/scope.js";

const PROMISED_MS = 2000;
const LONGEST_ROUND_MS = 3500;
const names = ["a", "b", "c", "d", "e"];

/** Each store: how to read it, and a random edit as a command with the contents that it leaves. */
const stores = {
  queue: {
    read: (client) => client.queue(),
    edit(songs, below) {
      const [uri, from, to] = [`${names[below(5)]}.flac`, below(songs.length), below(songs.length)];
      if (songs.length > 300) return ["delete 20:", songs.slice(0, 20)];
      if (songs.length < 2 || below(2)) return [`add ${uri} ${to}`, songs.toSpliced(to, 0, uri)];
      if (below(2)) return [`delete ${from}`, songs.toSpliced(from, 1)];
      return [`move ${from} ${to}`, songs.toSpliced(from, 1).toSpliced(to, 0, songs[from])];
    },
  },
  playlist: {
    read: (client) => client.values("file", "listplaylist", "mix").catch(orNothing),
    edit(songs, below) {
      const uri = `${names[below(5)]}.flac`;
      return songs.length > 300
        ? ["playlistdelete mix 20:", songs.slice(0, 20)]
        : [`playlistadd mix ${uri}`, [...songs, uri]];
    },
  },
  sticker: {
    read: (client) => client.values("sticker", "sticker", "get", "song", "a.flac", "plays").catch(orNothing),
    edit([sticker = "plays=0"]) {
      const plays = Number(sticker.slice(6)) + 1;
      return [`sticker set song a.flac plays ${plays}`, [`plays=${plays}`]];
    },
  },
};

function orNothing(error) {
  if (!error.message.startsWith("ACK [50@")) throw error;
  return [];
}

/** Edits until the connection breaks, noting each result before it is asked for and again when it is acknowledged. */
async function editUntilKilled(client, histories, below) {
  for (;;) {
    const name = Object.keys(stores)[below(3)];
    const [command, contents] = stores[name].edit(histories[name].at(-1).contents, below);
    const entry = { contents, acknowledgedMs: Infinity };
    histories[name].push(entry);
    const reply = await client.exchange(command).catch(() => undefined);
    if (reply === undefined) return;
    assert.equal(reply, "OK\n", command);
    entry.acknowledgedMs = performance.now();
    await sleep(below(12));
  }
}

/**
 * Kills one player again and again while it is being edited. After each restart every store must hold something that
 * it once held, no older than the last edit that was acknowledged 2 s before. Gives the age of the oldest lost edit.
 */
export async function killRepeatedly(scope, { kills, seed }) {
  const random = seededRandom(Math.imul(seed, 0x9e3779b1));
  const below = (limit) => Math.floor(random() * limit);
  const [music, home] = [writeSilence(scratchFolder(scope), names, 1), scratchFolder(scope)];
  const config = [`playlist_directory "${home}"`, `sticker_file "${home}/stickers"`];
  const histories = Object.fromEntries(
    Object.keys(stores).map((name) => [name, [{ contents: [], acknowledgedMs: 0 }]]),
  );
  let killedMs = Infinity;
  let oldestLossMs = 0;

  async function check(player, round) {
    assert.doesNotMatch(player.output(), /damaged/);
    for (const [name, history] of Object.entries(histories)) {
      const contents = await stores[name].read(player.client);
      const found = history.findLastIndex((entry) => String(entry.contents) === String(contents));
      assert.ok(found >= 0, `seed ${seed}, kill ${round}: the ${name} holds what it never held`);
      const lossMs = Math.max(0, killedMs - (history[found + 1]?.acknowledgedMs ?? Infinity)) || 0;
      assert.ok(lossMs <= PROMISED_MS, `seed ${seed}, kill ${round}: the ${name} lost an edit ${lossMs} ms old`);
      oldestLossMs = Math.max(oldestLossMs, lossMs);
      histories[name] = [{ contents, acknowledgedMs: 0 }];
    }
  }

  for (let round = 0; round <= kills; round++) {
    await withScope(async (life) => {
      const player = await startPlayer(life, music, config, { home });
      await check(player, round);
      if (round === kills) return;
      const killing = sleep(below(LONGEST_ROUND_MS)).then(() => {
        killedMs = performance.now();
        return player.stop("SIGKILL");
      });
      await Promise.all([editUntilKilled(player.client, histories, below), killing]);
    });
  }
  return oldestLossMs;
}
