import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { root } from "../../scripts/project.js";
import { startLan } from "../rig/avahi.js";
import { virtualDac } from "../rig/dac.js";
import { fileScope } from "../rig/file-scope.js";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { nullOutput, startMoonlet } from "../rig/moonlet.js";
import { accepts, nextPort } from "../rig/ports.js";
import { scratchFolder } from "../rig/scope.js";
import { cookieOf, startWithPage } from "./page.js";

const music = scratchFolder(fileScope);
for (const album of ["plain", "sly"]) writeSong(join(music, album, "song.wav"), noise({ frames: 44_100 }));
// A GIF is not made smaller, so it arrives as it is.
const gif = Buffer.concat([Buffer.from("GIF89a"), picture({ bytes: 600_000 })]);
writeFileSync(join(music, "plain/cover.png"), gif);
writeFileSync(join(music, "sly/cover.png"), "<html><script>document.title = 'run'</script>");
const dac = virtualDac(fileScope);
const config = [`music_directory "${music}"`, 'setup_page_host "Den.example.org"', dac.output()];
const page = await startWithPage(fileScope, config, { env: dac.env });
const settingsNow = async () => (await page.get("/api/setup")).data.values;
const before = await settingsNow();

test("the page is off unless it is asked for", async (t) => {
  await startMoonlet(t, [nullOutput]);
  assert.equal(await accepts(6680), false);
});

test("the page listens only where the player does", async (t) => {
  const { address } = startLan(t);
  const local = await startWithPage(t, ['bind_to_address "127.0.0.1"', nullOutput]);
  assert.deepEqual([await accepts(local.pagePort, address), await accepts(page.pagePort, address)], [false, true]);
  const ipv6 = await startWithPage(t, ['bind_to_address "127.0.0.1"', 'bind_to_address "::"', nullOutput]);
  await ipv6.until(() => accepts(ipv6.pagePort, "::1"));
  assert.equal(await accepts(ipv6.pagePort, address), false);

  // A socket from systemd takes the place of bind_to_address.
  const [port, pagePort] = [nextPort(), nextPort()];
  const wrapper = ["systemd-socket-activate", `--listen=127.0.0.1:${port}`, "--setenv=HOME", "--setenv=PATH"];
  await startWithPage(t, [nullOutput], { port, pagePort, wrapper });
  assert.equal(await accepts(pagePort, address), false);
});

test("a foreign Host is refused", async () => {
  const own = hostname().toLowerCase();
  for (const host of [
    "other.example",
    `${own}.other.example`,
    `${own}.local.other.example`,
    "localhost.other.example",
    "192.0.2.1",
    `x${own}.local`,
  ]) {
    for (const path of ["/", "/api/now"]) assert.equal((await page.get(path, { host })).status, 403, host);
    assert.equal((await page.post("/api/settings", { name: "Taken" }, { host, origin: `http://${host}` })).status, 403);
  }
  for (const host of [
    own,
    `${own}.local`,
    `${own.toUpperCase()}-2.local.:80`,
    "localhost:8080",
    "[::1]",
    "den.example.org",
  ]) {
    assert.equal((await page.get("/api/now", { host })).status, 200, host);
  }
});

test("requests from other sites are refused, but a link may lead to the front", async () => {
  const foreign = [
    { origin: "http://other.example" },
    { origin: "null" },
    { origin: "http://127.0.0.1:1" },
    { referer: "http://other.example/" },
    { "sec-fetch-site": "same-site" },
  ];
  for (const headers of foreign) {
    assert.equal((await page.post("/api/settings", { name: "Taken" }, headers)).status, 403);
    assert.equal((await page.get("/api/setup", headers)).status, 403);
  }
  for (const type of ["text/plain", "application/x-www-form-urlencoded"]) {
    assert.equal((await page.post("/api/settings", { name: "Taken" }, { "content-type": type })).status, 415);
  }
  assert.equal((await page.get("/api/settings?name=Taken")).status, 404);
  const front = await page.get("/", { referer: "http://other.example/", "sec-fetch-site": "cross-site" });
  assert.equal(front.status, 200);
  assert.match(
    front.headers["content-security-policy"],
    /default-src 'none'; script-src 'self';.*frame-ancestors 'none'/,
  );
  assert.deepEqual(await settingsNow(), before);
});

test("only the page's own files are served, and they weigh under 100 kB", async () => {
  for (const path of ["/../door.ts", "/%2e%2e/door.ts", "//etc/passwd", "/api", "/__proto__"]) {
    assert.equal((await page.get(path)).status, 404, path);
  }
  const folder = join(root, "dist/page");
  assert.ok(readdirSync(folder).reduce((bytes, name) => bytes + statSync(join(folder, name)).size, 0) < 100_000);
});

test("the page's process loads none of the player's code, and the daemon none of the page's", () => {
  const [daemon, worker] = ["main.cjs", "page.worker.cjs"].map((name) =>
    readFileSync(join(root, "dist", name), "utf8"),
  );
  const holders = (pattern) => [pattern.test(daemon), pattern.test(worker)];
  assert.deepEqual(holders(/\bplaylistadd:/), [true, false]);
  assert.deepEqual(holders(/\bValiError\b|\bHonoRequest\b/), [false, true]);
});

test("nothing typed can add a setting or run a command", async (t) => {
  const mark = join(scratchFolder(t), "ran");
  const refused = [
    { name: 'Den"\nlog_file "/tmp/log' },
    { share_password: "x\rport 1" },
    { server: 'nas" password "x' },
    { server: "/run/some.socket" },
    { share: "/etc" },
    { share: "file:///etc" },
    { share: "http://127.0.0.1/" },
    { dac: `file:'|touch ${mark}',raw` },
    { volume: "pipe" },
    { name: ["Den"] },
    { name: "x".repeat(64) },
    { ssh_key: "x" },
    { include: "/etc/passwd" },
    JSON.parse('{"__proto__": "x"}'),
  ];
  for (const choices of refused)
    assert.equal((await page.post("/api/settings", choices)).status, 400, JSON.stringify(choices));
  assert.equal((await page.post("/api/tone", { dac: `file:'|touch ${mark}',raw` })).status, 400);
  assert.equal((await page.post("/api/volume", { value: "1\nkill" })).status, 400);
  assert.deepEqual(await settingsNow(), before);

  const name = `" } port "1" $(touch x) \\ <b>`;
  assert.equal((await page.post("/api/settings", { name })).status, 200);
  assert.deepEqual(await settingsNow(), { ...before, name });
  assert.equal(existsSync(mark), false);
});

test("a request that is too large, or is not JSON, is refused", async () => {
  assert.equal((await page.post("/api/settings", { name: "x".repeat(17_000) })).status, 413);
  const reply = await page.ask("POST", "/api/sign-in", { "content-type": "application/json" }, '{"password":hunter2}');
  assert.deepEqual([reply.status, reply.data], [400, { error: "Expected a JSON object." }]);
});

test("a body in chunks has the same limit, and a field that is wrong or missing is named", async () => {
  const chunked = { "transfer-encoding": "chunked" };
  assert.equal((await page.post("/api/pause", { padding: "x".repeat(17_000) }, chunked)).status, 413);
  assert.equal((await page.post("/api/pause", { padding: "x".repeat(16_000) }, chunked)).status, 204);
  assert.equal((await page.ask("POST", "/api/pause", { "content-type": "application/json" })).status, 204);
  for (const [path, body, error] of [
    ["/api/pause", [], "Expected a JSON object."],
    ["/api/pause", null, "Expected a JSON object."],
    ["/api/volume", { value: 101 }, "Expected a number from 0 to 100."],
    ["/api/move", { value: 1 }, 'Expected the field "to".'],
    ["/api/save", { id: "a\n" }, "Expected one line of text."],
    ["/api/settings", { admin_password: ["hunter2"] }, "Admin password: it must be one line of text"],
  ]) {
    const reply = await page.post(path, body);
    assert.deepEqual([reply.status, reply.data], [400, { error }]);
  }
});

test("every kind of reply has the security headers, and HEAD tells what GET would", async () => {
  const front = await page.get("/");
  const head = await page.ask("HEAD", "/");
  assert.deepEqual([head.status, Number(head.headers["content-length"]), head.text], [200, front.bytes.length, ""]);
  const others = await Promise.all(["/api/now", "/api/backup", "/none", "/%2e%2e/none"].map((path) => page.get(path)));
  for (const { headers } of [...others, await page.post("/api/pause")]) {
    assert.equal(headers["content-security-policy"], front.headers["content-security-policy"]);
    assert.deepEqual([headers["x-content-type-options"], headers["cache-control"]], ["nosniff", "no-store"]);
  }
});

test("a cover is served only if it is a picture", async () => {
  const client = await page.connect();
  await client.untilStatus((status) => !status.updating_db);
  const cover = await page.get("/api/thumbnail?id=plain/song.wav");
  assert.equal(cover.headers["content-type"], "image/gif");
  assert.ok(cover.bytes.equals(gif));
  assert.equal((await page.get("/api/thumbnail?id=sly/song.wav")).status, 204);
});

test("once an admin password is set, Set-up and Tools need it, and listening does not", async (t) => {
  const own = await startWithPage(t, [nullOutput]);
  const setting = await own.post("/api/settings", { admin_password: "hunter2" });
  assert.match(setting.headers["set-cookie"][0], /HttpOnly; SameSite=Strict/);
  const first = cookieOf(setting);
  const forged = { cookie: first.cookie.replace(/=\d/, "=9") };
  assert.equal((await own.post("/api/pause")).status, 204);
  for (const name of [
    "settings",
    "find",
    "shares",
    "doctor",
    "tone",
    "update",
    "rescan",
    "restart",
    "output",
    "favourite",
  ]) {
    for (const headers of [{}, forged]) assert.equal((await own.post(`/api/${name}`, {}, headers)).status, 401, name);
  }
  assert.deepEqual([(await own.get("/api/setup")).status, (await own.get("/api/now")).status], [401, 200]);

  const client = await own.connect();
  assert.equal(await client.exchange("play"), "OK\n");
  assert.match(await client.exchange("disableoutput 0"), /permission/);

  const second = cookieOf(await own.post("/api/sign-in", { password: "hunter2" }));
  const third = cookieOf(await own.post("/api/settings", { admin_password: "hunter3" }, second));
  assert.deepEqual(
    [(await own.get("/api/setup", first)).status, (await own.get("/api/setup", third)).status],
    [401, 200],
  );
  assert.doesNotMatch(own.output() + (await own.get("/api/setup", third)).text, /hunter/);

  const fourth = cookieOf(await own.post("/api/settings", { admin_password: "hunter2" }, third));
  assert.equal((await own.get("/api/setup", first)).status, 401, "the sign-in from the first time of this password");
  await own.post("/api/sign-out", {}, fourth);
  assert.equal((await own.get("/api/setup", fourth)).status, 401, "a copy of a cookie that was signed out");

  const guesses = await Promise.all(
    Array.from({ length: 7 }, (_, password) => own.post("/api/sign-in", { password: `${password}` })),
  );
  assert.deepEqual(guesses.map(({ status }) => status).sort(), [403, 403, 403, 403, 403, 429, 429]);
});

test("the passwords of mpd.conf hold on the page too", async (t) => {
  const own = await startWithPage(t, ['password "guest@read,control"', 'password "boss@read,admin"', nullOutput]);
  for (const path of ["/api/now", "/api/thumbnail?id=song.wav"]) assert.equal((await own.get(path)).status, 401);
  const guest = cookieOf(await own.post("/api/sign-in", { password: "guest" }));
  assert.equal((await own.post("/api/play", {}, guest)).status, 204);
  assert.equal((await own.post("/api/settings", { admin_password: "mine" }, guest)).status, 401);
  assert.equal(
    (await own.get("/api/setup", cookieOf(await own.post("/api/sign-in", { password: "boss" })))).status,
    200,
  );
});
