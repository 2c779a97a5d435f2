// Backups of a room that shares its ratings and playlists, on a server and a share that both have passwords.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { startMpd } from "../rig/mpd.js";
import { sambaPassword, sambaUser, startSamba } from "../rig/samba.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { assertUsable, openPhone } from "../setup/browser.js";
import { cookieOf } from "../setup/page.js";
import { makeMusic, recordsIn, startPlayer } from "./players.js";

const SERVER_PASSWORD = "open-sesame";
const FILTER = '(Title == "b")';
const music = makeMusic(fileScope);
const locked = { settings: [`password "${SERVER_PASSWORD}@read,add,control,admin"`], password: SERVER_PASSWORD };
const [firstServer, samba] = await Promise.all([startMpd(fileScope, music, locked), startSamba(fileScope, music)]);
let server = firstServer;

function startBlank(scope, config = []) {
  const dac = virtualDac(scope);
  return startPlayer(scope, [dac.output('mixer_type "software"'), ...config], { env: dac.env });
}
const favouritesOn = (client) => client.values("file", "sticker", "find", "song", "", "like");
const keptOn = (player) => player.values("kept", "kept");

const den = await startBlank(fileScope, ['log_level "verbose"']);
await den.save({
  name: "Den",
  server: `127.0.0.1:${server.port}`,
  server_password: SERVER_PASSWORD,
  share: "smb://127.0.0.1/private",
  share_user: sambaUser,
  share_password: sambaPassword,
  share_ratings: "no",
  share_playlists: "no",
});
await den.logged(/the copy is current/);
await den.send("playlistadd", "Own", "b.flac");
// It stays in the player's own file after it has been removed on the server.
await den.send("sticker", "set", "song", "夜.flac", "like", "2");
await den.save({ share_ratings: "yes", share_playlists: "yes" });
await until(async () => (await favouritesOn(server.client)).length === 1);
for (const command of [
  ["sticker", "delete", "song", "夜.flac", "like"],
  ["sticker", "set", "song", "a.flac", "like", "2"],
  ["sticker", "set", "song", "b.flac", "like", "2"],
  ["sticker", "set", "Album", "Trio", "rating", "9"],
  ["playlistadd", "Evening", "a.flac"],
  ["playlistadd", "Party", "b.flac"],
  ["keep", "playlist", "Evening", 1],
  ["keep", "filter", FILTER, 1],
  ["add", "b.flac"],
  ["mount", "guest", samba.url],
]) {
  await den.send(...command);
}
const backup = await den.backup();

function sharedIn(bytes) {
  const records = recordsIn(bytes);
  return {
    stickers: records.flatMap(({ stickers = [] }) => stickers.map((sticker) => sticker.join(" "))).sort(),
    playlists: records
      .filter(({ kind }) => kind === "playlist")
      .map(({ head, entries }) => head?.name ?? entries[0].uri),
  };
}

test("with the NAS off, a backup holds what the page shows, and restoring gives all that needs no NAS", async (t) => {
  const shown = {
    stickers: ["Album Trio rating 9", "song a.flac like 2", "song b.flac like 2"],
    playlists: ["Evening", "a.flac", "Own", "b.flac", "Party", "b.flac"],
  };
  assert.deepEqual(sharedIn(backup), shown);
  assert.ok(!backup.includes(SERVER_PASSWORD) && !backup.includes("p@ss"));
  await until(async () => (await keptOn(den)).join() === "1,1");
  await den.logged(/the copy has the server's \d+ stickers/);
  await Promise.all([server.stop(), samba.kill()]);
  await until(async () => (await den.status()).upstream_error);
  assert.deepEqual(sharedIn(await den.backup()), shown);

  const blank = await startBlank(t);
  const unfinished = await blank.restore(backup);
  assert.equal(unfinished.stage, "unfinished");
  assert.deepEqual(unfinished.passwords, ["server_password", "share_password"]);
  assert.deepEqual(await blank.settings(), await den.settings());
  assert.deepEqual(await blank.values("playlist", "listplaylists"), ["Own"]);
  assert.deepEqual(await blank.values("file", "playlistinfo"), ["b.flac"]);
  await blank.proceed(unfinished, { server_password: SERVER_PASSWORD, share_password: sambaPassword });

  [server] = await Promise.all([
    startMpd(fileScope, music, { ...locked, home: server.home, port: server.port }),
    samba.start(),
  ]);
  await until(async () => (await keptOn(blank)).join() === "1,1", "the kept music to be copied");
  await until(async () => (await blank.values("Title", "playlistinfo"))[0] === "b", "the queue to get its tags");
  assert.equal((await blank.proceed(unfinished)).stage, "done");
  assert.deepEqual(sharedIn(await blank.backup()), shown);
  assert.deepEqual(await blank.values("mount", "listmounts"), ["", "guest"]);
});

test("on a phone: the sign-in has ended, the room and the passwords are asked for, and nothing stale comes back", async (t) => {
  const [blank, page] = await Promise.all([
    startBlank(t, ['admin_password "house key"']),
    openPhone(t, { reducedMotion: "reduce" }),
  ]);
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  const button = (name) => page.getByRole("button", { name, exact: true });
  let pictures = 0;
  async function assertSeen(text) {
    const words = page.getByRole("alert").getByText(text);
    await words.waitFor();
    await until(
      () =>
        words.evaluate((it) => {
          const { x, y, width, height } = it.getBoundingClientRect();
          return it.contains(it.ownerDocument.elementFromPoint(x + width / 2, y + height / 2));
        }),
      `"${text}" to be in view`,
    );
    if (process.env.SCREENSHOTS)
      await page.screenshot({ path: join(process.env.SCREENSHOTS, `restore-${++pictures}.png`) });
  }
  async function signIn() {
    await page
      .getByRole("dialog")
      .getByLabel(/password/i)
      .fill("house key");
    await page.keyboard.press("Enter");
    await page.getByRole("dialog").waitFor({ state: "detached" });
  }

  await page.goto(`${den.url}#tools`);
  const [download] = await Promise.all([page.waitForEvent("download"), button("Download a backup").click()]);
  assert.match(download.suggestedFilename(), /^moonlet backup, Den, \d{4}-\d\d-\d\d\.jsonl$/);
  const file = join(scratchFolder(t), "backup.jsonl");
  await download.saveAs(file);
  await server.client.send("sticker", "delete", "song", "b.flac", "like");
  await server.client.send("rm", "Party");

  await page.goto(`${blank.url}#tools`);
  await signIn();
  const cut = join(scratchFolder(t), "cut.jsonl");
  writeFileSync(cut, backup.subarray(0, -100));
  await page.getByLabel("Backup file").setInputFiles(cut);
  await button("Restore the backup").click();
  await assertSeen("Not restored.");

  await page.getByLabel("Backup file").setInputFiles(file);
  await page.context().clearCookies();
  await button("Restore the backup").click();
  await signIn();
  await assertSeen("The backup is of “Den”");
  await assertUsable(page);
  await button("This player replaces “Den”").click();
  await assertSeen("The restore is not finished");

  await page.reload();
  await page.getByLabel("The server's password").fill(SERVER_PASSWORD);
  await page.getByLabel("The share's password").fill("a slip");
  await button("Save the passwords").click();
  await button("Save the password").waitFor();
  await assertSeen("The restore is not finished");
  await assertUsable(page);
  await page.getByLabel("The share's password").fill(sambaPassword);
  await button("Save the password").click();
  await assertSeen("The backup is restored");
  await page.getByText("Changed or removed on the server since, and left so: “Party”.").waitFor();
  const cookie = cookieOf(await blank.post("/api/sign-in", { password: "house key" }));
  const { items } = (await blank.get("/api/list?kind=favourites&start=0", cookie)).data;
  assert.deepEqual(
    items.map(({ id }) => id),
    ["a.flac"],
  );
  assert.deepEqual(await favouritesOn(server.client), ["a.flac"]);
  assert.deepEqual(await server.client.values("playlist", "listplaylists"), ["Evening"]);

  await button("Put back what the server lacks").click();
  await page.getByText("3 playlists.").waitFor();
  await assertSeen("The backup is restored");
  await until(async () => (await favouritesOn(server.client)).join() === "a.flac,b.flac");
  assert.deepEqual((await server.client.values("playlist", "listplaylists")).sort(), ["Evening", "Party"]);
  await button("Done").click();
  await button("Restore the backup").waitFor();
  assert.deepEqual(troubles, []);
});

test("a first-format backup of a sharing room brings no stale favourite to the server", async () => {
  const stickers = [["song", "夜.flac", "like", "2"]];
  const old = JSON.stringify({ moonletBackup: 1, settings: await den.settings(), playlists: [], stickers });
  const { outcomes } = await den.restore(old);
  assert.ok(outcomes.at(-1).canPutBack);
  assert.ok(!(await favouritesOn(den)).includes("夜.flac"));
});

test("a playlist that the server will not take back is kept whole in this room", async (t) => {
  writeFileSync(join(server.playlists, "Old.m3u"), "a.flac\ngone.flac\n");
  t.after(() => den.send("rm", "Old"));
  const withOld = await den.backup();
  await server.client.send("rm", "Old");
  const { message } = await den.proceed(await den.restore(withOld), { putsBack: true });
  assert.match(message, /Only in this room, as the server refused them: “Old”/);
  assert.deepEqual(await den.values("file", "listplaylist", "Old"), ["a.flac", "gone.flac"]);
});

test("a player that has gone to the server gets its own folder back, and the page asks for its admin password", async (t) => {
  const own = await startBlank(t, [`music_directory "${music}"`, 'zeroconf_name "Study"']);
  const cookie = cookieOf(await own.save({ admin_password: "house key" }));
  const file = join(scratchFolder(t), "backup.jsonl");
  writeFileSync(file, (await own.get("/api/backup", cookie)).bytes);
  await own.post("/api/settings", { admin_password: "" }, cookie);
  await own.save({ server: `127.0.0.1:${server.port}`, server_password: SERVER_PASSWORD, share: samba.url });

  const page = await openPhone(t);
  await page.goto(`${own.url}#tools`);
  await page.getByLabel("Backup file").setInputFiles(file);
  await page.getByRole("button", { name: "Restore the backup" }).click();
  await page.getByRole("alert").getByText("The backup is restored").waitFor();
  const { server: address, share } = await own.settings();
  assert.deepEqual([address, share], ["", ""]);
  await until(async () => (await own.values("file", "listall")).includes("b.flac"));

  await page.getByLabel("An admin password, as the player had one").fill("new key");
  await page.getByRole("button", { name: "Save the password" }).click();
  await page.getByRole("button", { name: "Sign out" }).waitFor();
  assert.equal((await own.get("/api/setup")).status, 401);
});
