// What a program can see of moonlet. record.js runs this on a release, and released.test.js on today's code.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/project.js";
import { virtualDac } from "../rig/dac.js";
import { noise, writeSong } from "../rig/fixtures.js";
import { runMoonlet } from "../setup/commands.js";
import { startWithPage } from "../setup/page.js";

/** Stored files name their music folder and server, so both are fixed. Each test has a /run and a network of its own. */
export const PLACE = "/run/released";
export const MUSIC = join(PLACE, "music");
export const UPSTREAM_PORT = 16_600;

export function writeMusic() {
  for (const [seed, title] of ["Aria", "Ærø", "夜"].entries()) {
    const tags = { TITLE: title, ARTIST: "Trio", ALBUM: "First", TRACKNUMBER: seed + 1 };
    writeSong(join(MUSIC, `Trio/${seed + 1} ${title}.flac`), noise({ seconds: 2, seed }), { tags });
  }
}

/** A stand-alone player and a satellite, each with its home below `PLACE`. */
export async function startPlayers(scope) {
  const dac = virtualDac(scope, { speed: 1 });
  const own = [`music_directory "${MUSIC}"`, dac.output('mixer_type "software"')];
  const proxy = `database {\nplugin "proxy"\nhost "127.0.0.1"\nport "${UPSTREAM_PORT}"\n}`;
  const start = (name, config) => startWithPage(scope, config, { home: join(PLACE, name), env: dac.env });
  return { dac, own, player: await start("player", own), satellite: await start("satellite", [...own, proxy]) };
}

/** All that the stored files hold, as clients are told it. */
export async function storedAnswers({ player, satellite }) {
  const answers = { mirror: await satellite.client.exchange("listallinfo") };
  const stickers = 'sticker find song "" rating';
  for (const command of ["listallinfo", "playlistinfo", "listplaylist evening", "replay_gain_status", stickers]) {
    answers[command] = await player.client.exchange(command);
  }
  const { volume, repeat, consume, state, song, elapsed, xfade } = await player.client.status();
  const { name, dop } = (await player.get("/api/setup")).data.values;
  return { ...answers, status: { volume, repeat, consume, state, song, elapsed, xfade }, choices: { name, dop } };
}

/** Such as "outputs[].path.bitPerfect: boolean". */
function fieldsOf(value, path = "") {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([name, inner]) => fieldsOf(inner, `${path}.${name}`));
}

/** A line for each command, flag, setting, field and route that answers. */
export async function surface(scope, { player, own, dac }) {
  const { client } = player;
  const found = (await client.values("command", "commands")).map((name) => `command ${name}`);
  const { stdout: help } = await runMoonlet(scope, ["--help"]);
  for (const flag of [...help.match(/(?<![\w-])(--[a-z-]+|-[a-zA-Z])\b/g), "--stdout", "-?"]) {
    if ((await runMoonlet(scope, [flag, "--version"])).status === 0) found.push(`flag ${flag}`);
  }
  // Another test holds this page to the settings that are read.
  const cells = readFileSync(join(root, "docs/reference/settings.md"), "utf8")
    .match(/^\|[^|]*/gm)
    .join();
  found.push(...cells.match(/(?<=`)\w+(?=`)/g).map((name) => `setting ${name}`));

  const config = [...own, `port "${player.port}"`, 'zeroconf_enabled "no"'];
  async function tool(words, options = { config }) {
    const { stdout } = await runMoonlet(scope, [...words, "--json"], { ...options, env: dac.env });
    found.push(...fieldsOf(JSON.parse(stdout), `${words[0]} --json `));
  }
  await client.send("stop");
  await tool(["devices"], {});
  await tool(["doctor"]);
  await tool(["verify", "Trio/1 Aria.flac"]);

  async function route(method, name, body) {
    const { status, data } = await player[method](`/api/${name}`, body);
    found.push(`${method} /api/${name} ${status}`, ...fieldsOf(data ?? {}, `${method} /api/${name} `));
  }
  await route("post", "tone", {});
  for (const command of ["consume 0", "play 0"]) await client.send(command);
  await dac.untilPlayed(dac.playedBytes() + 1);
  await client.send("pause", 1);
  await tool(["status"]);
  found.push(...Object.keys(await client.status()).map((name) => `status ${name}`));
  for (const name of ["now", "setup"]) await route("get", name);
  for (const name of ["play", "pause", "next", "previous", "doctor", "find", "sign-out"]) await route("post", name);
  for (const name of ["seek", "volume"]) await route("post", name, { value: 1 });
  await route("post", "shares", { server: "127.0.0.1:1" });
  await route("post", "sign-in", { password: "wrong" });
  await route("post", "update");
  await route("post", "settings", { name: "Hall" });
  return [...new Set(found)].sort();
}

export const writeJson = (path, data) => writeFileSync(path, `${JSON.stringify(data, undefined, 2)}\n`);
