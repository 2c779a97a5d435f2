// A start without a configuration.
import { cpSync, existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { writeSampleAlbum } from "../../audio/sample-album.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { type SoundCard, soundCards } from "../../checks/devices/cards.js";
import { defaultFolders, musicHome, ownHome } from "../../config/paths.js";
import { quoted } from "../../config/syntax.js";
import { isSongFile } from "../../decoders/plugins.js";
import { withClient, addressOf, type MpdServer } from "../../mpd-client/client.js";
import { choicesFileIn, readSavedChoices } from "../../preferences/setup-json.js";

/** Ends the search for a song where links form a loop. */
const MAX_DEPTH = 8;
const SCAN_POLL_MS = 50;

export interface FirstRun {
  readonly configText: string;
  /** Says what was chosen and how to connect. */
  greet(ports: { readonly tcpPort?: number; readonly pagePort?: number }): void;
  play(port: number): void;
}

/** A service has nobody at its machine to look at the page, so it gets none. */
export function prepareFirstRun({ isService }: { readonly isService: boolean }): FirstRun {
  const home = ownHome();
  const folders = defaultFolders(home);
  const chosen = isService ? {} : readSavedChoices(choicesFileIn(folders.state));
  const ownMusic = musicHome(home);
  const sample = join(folders.cache, "sample");
  const needsSample = !chosen.share && !holdsSong(ownMusic, MAX_DEPTH);
  const music = needsSample ? join(sample, "music") : ownMusic;
  if (needsSample) writeSampleAlbum(music);
  rescueFromCache(join(sample, "state"), folders.state);

  const [card] = soundCards();
  const output = card?.permitted
    ? `type "alsa"\nname ${quoted(card.name)}\ndevice ${quoted(card.device)}`
    : 'type "null"\nname "Silence"';
  const config = [`music_directory ${quoted(music)}`, 'auto_update "yes"', `audio_output {\n${output}\n}`];
  // With a queue of its own, the sample cannot empty the queue of music whose disk is only unplugged.
  if (needsSample) config.push(`state_file ${quoted(join(sample, "queue"))}`);
  if (!isService) config.push('setup_page "yes"', 'setup_page_address "localhost"');

  function describeMusic(): string {
    if (chosen.share) return `${chosen.share}, as chosen on the page`;
    return needsSample ? `a generated sample album, as ${ownMusic} holds no songs` : ownMusic;
  }

  return {
    configText: config.join("\n"),
    greet({ tcpPort, pagePort }) {
      const lines = [
        "moonlet is running without a configuration.",
        `  Music    ${describeMusic()}`,
        `  Output   ${chosen.dac ? `${chosen.dac}, as chosen on the page` : describeOutput(card)}`,
      ];
      if (pagePort) lines.push(`  Page     http://localhost:${pagePort}/ in a browser on this machine`);
      if (tcpPort) lines.push(`  Connect  any MPD client to ${hostname()}, port ${tcpPort}; here, try: mpc status`);
      lines.push(`To play from a file server, ${pagePort ? "use Set-up on the page" : "give it an mpd.conf"}.`);
      console.log([...lines, "Ctrl-C stops it."].join("\n"));
    },
    play(port) {
      withClient(addressOf("127.0.0.1", port), playLibrary).catch((error) =>
        logFor("moonlet").warning(`cannot start playing: ${messageOf(error)}`),
      );
    },
  };
}

/** Migrates the playlists and stickers that earlier releases stored beside the sample. */
function rescueFromCache(from: string, to: string): void {
  for (const name of ["playlists", "stickers.db"]) {
    if (!existsSync(join(from, name)) || existsSync(join(to, name))) continue;
    cpSync(join(from, name), join(to, name), { recursive: true });
    rmSync(join(from, name), { recursive: true });
  }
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
  const readStatus = async (): Promise<ReadonlyMap<string, string>> => (await player.query(["status"])).fields;
  let status = await readStatus();
  while (status.has("updating_db")) {
    await sleep(SCAN_POLL_MS);
    status = await readStatus();
  }
  // A queue from an earlier run, or from a client that was quicker, is left as it is.
  if (Number(status.get("playlist")) <= 1 && status.get("playlistlength") === "0")
    await player.execute(["add", ""], ["play"]);
}
