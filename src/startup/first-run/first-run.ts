// A start without a configuration.
import { readdirSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { defaultFolders, musicHome, ownHome } from "../../config/paths.js";
import type { Folders } from "../../config/section.js";
import { quoted } from "../../config/syntax.js";
import { isSongFile } from "../../decoders/plugins.js";
import { soundCards, type SoundCard } from "../../setup/devices/cards.js";
import { playLibrary } from "./play-library.js";
import { writeSampleAlbum } from "../../audio/sample-album.js";

/** Ends the search for a song where links form a loop. */
const MAX_DEPTH = 8;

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
      playLibrary(port).catch((error) => logFor("moonlet").warning(`cannot start playing: ${messageOf(error)}`));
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
