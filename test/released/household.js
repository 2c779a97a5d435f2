// A room that shares its ratings and playlists and keeps music, as it is left when its server has gone to sleep.
import { readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { playerWithDac } from "../rig/playing.js";
import { PLACE } from "./observe.js";

export const SHARED_MUSIC = join(PLACE, "shared/music");
export const ROOM = join(PLACE, "room");
export const KEPT_ALBUM = '(Album == "Two")';
export const STATION = { id: "http://127.0.0.1:9/jazz", title: "Jazz Ø" };
const SERVER_PORT = 16_601;
const MODIFIED = 1_700_000_000;

/** Gives the sound of each song, by its URI. */
export function writeSharedMusic() {
  const sounds = {};
  for (const [seed, uri] of ["One/a.flac", "One/b.flac", "Two/Ærø.flac"].entries()) {
    const tags = { ALBUM: uri.split("/")[0], ARTIST: "Ann" };
    sounds[uri] = writeSong(join(SHARED_MUSIC, uri), noise({ seconds: 0.05, seed }), { tags }).data;
  }
  writeFileSync(join(SHARED_MUSIC, "One/cover.png"), picture({ bytes: 500 }));
  restoreTimes(SHARED_MUSIC);
  return sounds;
}

/** A kept copy is known by its song's time, which git does not keep. */
export function restoreTimes(folder) {
  for (const name of readdirSync(folder, { recursive: true })) utimesSync(join(folder, name), MODIFIED, MODIFIED);
}

/** The file server's MPD, with what the other rooms have put there. */
export async function startServer(scope) {
  // On another port at first, so that no room finds it half ready.
  const server = await startMpd(scope, SHARED_MUSIC);
  await server.client.send("playlistadd", "Mix", "One/b.flac");
  await server.client.send("sticker", "set", "song", "One/a.flac", "rating", 4);
  await server.client.send("sticker", "set", "song", "One/a.flac", "playCount", 10);
  await server.client.send("sticker", "set", "song", "One/b.flac", "like", 2);
  await server.stop();
  return startMpd(scope, SHARED_MUSIC, { home: server.home, port: SERVER_PORT });
}

export function startRoom(scope, { isSharing = true } = {}) {
  const settings = [
    `database {\nplugin "proxy"\nhost "127.0.0.1"\nport "${SERVER_PORT}"\n}`,
    'log_level "info"',
    'keep_limit "1 GB"',
    ...(isSharing ? ['stickers_on_server "yes"', 'playlists_on_server "yes"'] : []),
  ];
  return playerWithDac(scope, "smb://127.0.0.1/music", { home: ROOM, settings });
}

/** All that the room's files hold, as clients are told it. */
export async function roomAnswers({ client }) {
  const answers = { playlists: await client.values("playlist", "listplaylists") };
  const finds = ["rating", "playCount", "like"].map((name) => `sticker find song "" ${name}`);
  for (const command of ["listplaylist Mix", "listplaylist Own", ...finds]) {
    answers[command] = await client.exchange(command);
  }
  const isChoice = ([name]) => ["playlist", "filter", "songs", "kept"].includes(name);
  answers.kept = (await client.send("kept")).filter(isChoice).map((pair) => pair.join(": "));
  answers.coverSize = await client.values("size", "albumart", "One/a.flac", 0);
  const queue = await client.queue();
  return { ...answers, queue: { length: queue.length, first: queue.slice(0, 4), last: queue.at(-1) } };
}
