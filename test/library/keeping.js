import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { noise, writeSong } from "../rig/fixtures.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

/** A share with the albums One, of two short songs, and Two and Three, of one song of about 2 MB each. */
export async function startShare(scope) {
  const music = scratchFolder(scope);
  const write = (path, seconds, seed) =>
    writeSong(join(music, path), noise({ seconds, seed }), { tags: { Album: path.split("/")[0], Artist: "Ann" } }).data;
  const sound = {
    a: write("One/a.flac", 0.4, 1),
    b: write("One/b.flac", 0.4, 2),
    c: write("Two/c.flac", 12, 3),
    d: write("Three/d.flac", 12, 4),
  };
  const nfs = await startNfs(scope, music, { versions: [4] });
  return { music, sound, nfs, url: `nfs://127.0.0.1${music}?version=4` };
}

/** The file server's MPD. `restart` with another folder makes it a server whose disk is not mounted. */
export async function startServer(scope, music) {
  const first = await startMpd(scope, music);
  let mpd = first;
  return {
    playlists: first.playlists,
    proxy: first.proxy,
    send: (...words) => mpd.client.send(...words),
    update: () => mpd.update(),
    stop: () => mpd.stop(),
    async restart(folder = music) {
      await mpd.stop();
      rmSync(join(first.home, "database"), { force: true });
      mpd = await startMpd(scope, folder, { home: first.home, port: first.port });
    },
  };
}

export const keptFolderIn = (home) => join(home, ".cache/moonlet/kept-1");

/** The paths of a player's copies. */
export function copiesIn(home) {
  const folder = join(keptFolderIn(home), "files");
  if (!existsSync(folder)) return [];
  const isFile = (path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile();
  return readdirSync(folder, { recursive: true }).filter(isFile).sort();
}

/** Waits for the selections of `kept` to read like "Mix: 1 of 2, 1 left_out". */
export function untilKept(client, ...expected) {
  async function describe() {
    const selections = [];
    for (const [key, value] of await client.send("kept")) {
      if (key === "playlist" || key === "filter") selections.push({ name: value });
      else if (selections.length > 0) selections.at(-1)[key] = Number(value);
    }
    const extras = (one) => ["left_out", "missing"].filter((key) => one[key]).map((key) => `, ${one[key]} ${key}`);
    return selections.map((one) => `${one.name}: ${one.kept} of ${one.songs}${extras(one).join("")}`).join("; ");
  }
  const wanted = expected.join("; ");
  return until(
    async () => (await describe()) === wanted,
    async () => `${wanted}, not ${await describe()}`,
    60_000,
  );
}
