// A start without a configuration.
import { readdirSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { writeSampleAlbum } from "../../audio/sample-album.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { type SoundCard, soundCards } from "../../checks/devices/cards.js";
import { defaultFolders, musicHome, ownHome } from "../../config/paths.js";
import type { Folders } from "../../config/section.js";
import { quoted } from "../../config/syntax.js";
import { isSongFile } from "../../decoders/plugins.js";
import { setTimeout as sleep } from "node:timers/promises";
import { withClient, addressOf, type MpdServer } from "../../mpd-client/client.js";

/** Ends the search for a song where links form a loop. */
const MAX_DEPTH = 8;
const SCAN_POLL_MS = 50;

export interface FirstRun {
  readonly configText: string;
  readonly folders: Folders;
  /** Says what was chosen and how to connect. */
  greet(port: number | undefined): void;
  play(port: number): void;
}

export function prepareFirstRun(): FirstRun {
  const home = ownHome();
  const ownMusic = musicHome(home);
  let folders = defaultFolders(home);
  let music = ownMusic;
  if (!holdsSong(ownMusic, MAX_DEPTH)) {
    // The sample has a queue and an index of its own, which do not get in the way once there is music.
    const sample = join(folders.cache, "sample");
    folders = { state: join(sample, "state"), cache: join(sample, "cache") };
    music = join(sample, "music");
    writeSampleAlbum(music);
  }
  const [card] = soundCards();
  const output = card?.permitted
    ? `type "alsa"\nname ${quoted(card.name)}\ndevice ${quoted(card.device)}`
    : 'type "null"\nname "Silence"';

  return {
    configText: `music_directory ${quoted(music)}\nauto_update "yes"\naudio_output {\n${output}\n}`,
    folders,
    greet(port) {
      const lines = [
        "moonlet is running without a configuration.",
        `  Music    ${music === ownMusic ? music : `a generated sample album, as ${ownMusic} holds no songs`}`,
        `  Output   ${describeOutput(card)}`,
        ...(port === undefined
          ? []
          : [`  Connect  any MPD client to ${hostname()}, port ${port}; here, try: mpc status`]),
        "To play from a file server, give it an mpd.conf. Ctrl-C stops it.",
      ];
      console.log(lines.join("\n"));
    },
    play(port) {
      withClient(addressOf("127.0.0.1", port), playLibrary).catch((error) =>
        logFor("moonlet").warning(`cannot start playing: ${messageOf(error)}`),
      );
    },
  };
}

function describeOutput(card: SoundCard | undefined): string {
  if (!card) return "silent, paced by the clock, as there is no sound card";
  if (card.permitted) return `the first sound card, ${card.name} (${card.device})`;
  return `silent, paced by the clock, as this user may not open ${card.name}; join the group "audio"`;
}

function holdsSong(path: string, depth: number): boolean {
  try {
    if (!statSync(path).isDirectory()) return isSongFile(path);
    return (
      depth > 0 && readdirSync(path).some((name) => !name.startsWith(".") && holdsSong(join(path, name), depth - 1))
    );
  } catch {
    return false;
  }
}

/** Does what a newcomer would do with a client: scans, queues everything if nothing is queued, and plays. */
async function playLibrary(player: MpdServer): Promise<void> {
  await player.execute(["update"]);
  let status;
  while ((status = (await player.query(["status"])).fields).has("updating_db")) await sleep(SCAN_POLL_MS);
  // A queue from an earlier run, or from a client that was quicker, is left as it is.
  if (Number(status.get("playlist")) <= 1 && status.get("playlistlength") === "0")
    await player.execute(["add", ""], ["play"]);
}
