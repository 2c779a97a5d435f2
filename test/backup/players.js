import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { noise, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { startWithPage } from "../setup/page.js";

export const STATIONS = "[Radio Streams]";

/** Three songs of one album, and a CUE sheet of two tracks. */
export function makeMusic(scope) {
  const music = scratchFolder(scope);
  for (const name of ["a", "b", "夜"]) {
    writeSong(join(music, `${name}.flac`), noise({ frames: 44_100 * 3 }), { tags: { ALBUM: "Trio", TITLE: name } });
  }
  const track = (number, time) => `TRACK 0${number} AUDIO\nTITLE "Part ${number}"\nINDEX 01 ${time}\n`;
  writeFileSync(join(music, "live.cue"), `FILE "a.flac" WAVE\n${track(1, "00:00:00")}${track(2, "00:01:01")}`);
  return music;
}

/** A player with its page. `send` and `values` outlast its restarts. */
export async function startPlayer(scope, config, options) {
  const player = await startWithPage(scope, config, options);
  async function withClient(work) {
    const client = await until(() => player.connect().catch(() => {}));
    return work(client).finally(() => client.socket.destroy());
  }
  const succeeded = (reply) => {
    assert.ok(reply.status < 300, reply.text);
    return reply;
  };
  const upload = (bytes, query = "") =>
    player.ask("POST", `/api/restore${query}`, { "content-type": "application/octet-stream" }, bytes);
  return {
    ...player,
    upload,
    send: (...command) => withClient((client) => client.send(...command)),
    values: (...command) => withClient((client) => client.values(...command)),
    status: () => withClient((client) => client.status()),
    exchange: (text) => withClient((client) => client.exchange(text)),
    scanned: () => withClient((client) => client.untilStatus((status) => !status.updating_db)),
    settings: async () => succeeded(await player.get("/api/setup")).data.values,
    save: async (choices) => succeeded(await player.post("/api/settings", choices)),
    backup: async () => succeeded(await player.get("/api/backup")).bytes,
    restore: async (bytes, query) => succeeded(await upload(bytes, query)).data,
    proceed: async ({ id }, more) => succeeded(await player.post("/api/restore-continue", { id, ...more })).data,
  };
}

export const recordsIn = (backup) =>
  String(backup)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
