import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer as createHttpServer } from "node:http";
import { createServer as createHttpsServer } from "node:https";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, test } from "node:test";
import { defaultHttpSettings } from "#src/storage/http/settings.js";
import { proxyFor } from "#src/storage/http/sockets.js";
import { fileScope } from "../rig/file-scope.js";
import { nextPort } from "../rig/ports.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { bytesOf, musicFilesAt, noise } from "./bytes.js";
import { listen, readAheadWith, sendFile, serve, withTitles } from "./web-server.js";

const file = noise(2_000_000);
const serveFile = (request, response) => sendFile(request, response, file);
const drip = (socket, text) => socket.write(text, (error) => error || setTimeout(drip, 20, socket, text));
const play = async (t, uri, ...settings) => bytesOf(await readAheadWith(t, ...settings).open({ uri }));
const serveRaw = async (t, answer) =>
  `http://${await listen(
    t,
    createServer((socket) => socket.once("data", () => answer(socket))),
  )}`;

const home = scratchFolder(fileScope);
process.env.HOME = home;
const key = join(home, "key");
const certificate = join(home, "certificate");
const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost".split(" ");
execFileSync("openssl", [...request, "-keyout", key, "-out", certificate], { stdio: "ignore" });
const secure = await listen(
  fileScope,
  createHttpsServer({ key: readFileSync(key), cert: readFileSync(certificate) }, serveFile),
);
const secureUrl = `https://${secure.replace("127.0.0.1", "localhost")}/a`;

test("follows redirects and seeks", async (t) => {
  const url = await serve(t, (request, response) =>
    request.url === "/b%C3%A4%20r"
      ? serveFile(request, response)
      : response.writeHead(302, { location: "b%C3%A4 r" }).end(),
  );
  const source = await readAheadWith(t).open({ uri: `${url}/a` });
  assert.deepEqual([source.size, source.seekable], [file.length, true]);
  for (const start of [1_900_000, 5, 1_000_000]) {
    assert.ok((await bytesOf(source, start, start + 90_000)).equals(file.subarray(start, start + 90_000)));
  }
});

for (const [kind, canSeek] of [
  ["seeks", true],
  ["cannot seek", false],
]) {
  test(`a file goes on at the next byte when a server that ${kind} hangs up`, async (t) => {
    let requests = 0;
    const url = await serve(t, (request, response) => {
      if (requests++ > 0) return canSeek ? serveFile(request, response) : response.end(file);
      response.writeHead(200, { "content-length": file.length, ...(canSeek && { "accept-ranges": "bytes" }) });
      return response.write(file.subarray(0, 300_001), () => response.socket.end());
    });
    assert.ok((await play(t, url)).equals(file));
    assert.equal(requests, 2);
  });
}

test("a stream of unknown length serves its start again, and ends", async (t) => {
  const url = await serve(t, (_, response) => response.write(file, () => response.end()));
  for (const source of [await readAheadWith(t).open({ uri: url }), await musicFilesAt(t).openSource(url)]) {
    assert.deepEqual([source.size, source.seekable], [undefined, false]);
    await bytesOf(source, 0, 65_536);
    assert.ok((await bytesOf(source)).equals(file));
    await assert.rejects(source.view(0), /cannot seek/);
    source.close();
  }
});

test("a radio's titles come with the sound they belong to, also from SHOUTcast 1 and across a reconnection", async (t) => {
  const sound = file.subarray(0, 40_000);
  // The first answer only shows what kind of server it is.
  const answers = [
    "",
    withTitles(sound, 8000, ["Don't Stop; Believin'", "Don't Stop; Believin'", Buffer.from("Björk\nOK", "latin1")]),
    withTitles(sound, 8000, ["Motörhead"]),
  ];
  const url = await serveRaw(t, (socket) => {
    socket.write("ICY 200 OK\r\nicy-name: Rádio\r\nicy-metaint:8000\r\ncontent-type: audio/mpeg\r\n\r\n");
    if (answers.length > 0) socket.end(answers.shift());
  });
  const readAhead = readAheadWith(t);
  const [parts, changes] = [[], []];
  for (const start of [0, 40_000]) {
    const source = await readAhead.open({ uri: url });
    for (let position = 0; position < 40_000; position += parts.at(-1).length) {
      parts.push(Buffer.from(await source.view(position)));
      const tags = source.takeTags();
      if (tags) changes.push([start + position, ...tags.map(([, value]) => value)]);
    }
    assert.equal(source.mimeType, "audio/mpeg");
    if (start === 0) await assert.rejects(source.view(40_000), /begun anew/);
    source.close();
  }
  assert.ok(Buffer.concat(parts).equals(Buffer.concat([sound, sound])));
  assert.deepEqual(changes, [
    [0, "Rádio"],
    [8000, "Rádio", "Don't Stop; Believin'"],
    [24_000, "Rádio", "Björk OK"],
    [40_000, "Rádio"],
    [48_000, "Rádio", "Motörhead"],
  ]);
});

test("an endless stream is held back once half a minute is in memory", async (t) => {
  let socket;
  const url = await serveRaw(t, (opened) => {
    socket = opened;
    socket.write("HTTP/1.0 200 OK\r\nicy-br: 128\r\n\r\n");
    drip(socket, file);
  });
  const readAhead = readAheadWith(t);
  await (await readAhead.open({ uri: url })).view(0);
  await until(() => readAhead.secondsBuffered >= 35 && socket.writableLength > 0);
  assert.ok(readAhead.secondsBuffered < 41);
});

test("reading ahead hangs up on a coming radio, and calls none after it", async (t) => {
  const calls = [];
  const url = await serve(t, (request, response) => {
    if (request.url === "/song") return serveFile(request, response);
    response.on("close", () => calls.push(request.url));
    return response.writeHead(200, { "icy-name": "a" }).write(file);
  });
  const readAhead = readAheadWith(t);
  const song = await readAhead.open({ uri: `${url}/song` });
  readAhead.expect([{ uri: `${url}/first` }, { uri: `${url}/second` }]);
  await until(() => calls.length > 0);
  assert.ok((await bytesOf(song)).equals(file));
  song.close();
  const radio = await readAhead.open({ uri: `${url}/first` });
  assert.ok((await bytesOf(radio, 0, file.length)).equals(file));
  assert.deepEqual(calls, ["/first"]);
});

describe("a bad server gives an error", { concurrency: true }, () => {
  const cases = {
    "headers that drip for ever": [
      (socket) => {
        socket.write("HTTP/1.1 200 OK\r\n");
        drip(socket, "a: b\r\n");
      },
      /never end/,
    ],
    "a flood of headers": [(socket) => socket.write(`HTTP/1.1 200 OK\r\na: ${"b".repeat(100_000)}`), /never end/],
    "no answer": [() => {}, /does not answer/],
    "no body": [(socket) => socket.write("HTTP/1.1 200 OK\r\nicy-name: a\r\n\r\n"), /stalled/],
    "an empty radio": [(socket) => socket.end("HTTP/1.0 200 OK\r\nicy-name: a\r\n\r\n"), /broke off/],
    "another protocol": [(socket) => socket.end("SSH-2.0\r\n"), /not HTTP/],
    "a missing file": [(socket) => socket.end("HTTP/1.0 404 Not Found\r\n\r\n"), /status 404/],
    "a circle of redirects": [(socket) => socket.end("HTTP/1.0 302 Found\r\nlocation: /\r\n\r\n"), /10 redirects/],
    "a redirect to a file": [
      (socket) => socket.end(`HTTP/1.0 302 Found\r\nlocation: file://${key}\r\n\r\n`),
      /not an HTTP URL/,
    ],
  };
  for (const [name, [answer, message]] of Object.entries(cases)) {
    test(name, async (t) => assert.rejects(play(t, await serveRaw(t, answer), 'low_speed_time "1"'), message));
  }

  test("a dead link", (t) => assert.rejects(play(t, `http://127.0.0.1:${nextPort()}`), /refuses the connection/));

  test("a file that stalls at the same byte each time", async (t) => {
    const url = await serve(t, (_, response) =>
      response.writeHead(200, { "content-length": 999 }).write("some of a file"),
    );
    await assert.rejects(play(t, url, 'low_speed_time "1"'), /stalled/);
  });

  test("a body below low_speed_limit", async (t) => {
    const url = await serveRaw(t, (socket) => {
      socket.write("HTTP/1.0 200 OK\r\n\r\n");
      drip(socket, "slow");
    });
    const files = musicFilesAt(t, undefined, 'input {\nplugin "curl"\nlow_speed_time "1"\nlow_speed_limit "9000"\n}');
    await assert.rejects(bytesOf(await files.openSource(url)), /stalled/);
  });
});

test("HTTPS checks the certificate and its name, unless told not to", async (t) => {
  const trusted = `cacert "${certificate}"`;
  await assert.rejects(play(t, secureUrl), /self-signed certificate/);
  await assert.rejects(play(t, `https://${secure}`, trusted), /does not match/);
  assert.ok((await play(t, secureUrl, trusted)).equals(file));
  assert.ok((await play(t, secureUrl, 'verify_peer "no"')).equals(file));
  assert.ok((await play(t, `https://${secure}`, trusted, 'verify_host "no"')).equals(file));
});

test("goes through a proxy with a password, in a tunnel for HTTPS", async (t) => {
  const seen = [];
  const note = ({ method, url, headers }) =>
    seen.push(`${method} ${url} ${atob(headers["proxy-authorization"].slice(6))}`);
  const proxy = createHttpServer((request, response) => {
    note(request);
    serveFile(request, response);
  });
  proxy.on("connect", (request, socket) => {
    note(request);
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    socket.pipe(connect(new URL(secureUrl).port, "127.0.0.1").on("error", () => {})).pipe(socket);
  });
  const settings = [
    `proxy "${await listen(t, proxy)}"`,
    'proxy_user "me"',
    'proxy_password "p@/%41"',
    `cacert "${certificate}"`,
  ];
  assert.ok((await play(t, "http://localhost:1/a?b", ...settings)).equals(file));
  assert.ok((await play(t, secureUrl, ...settings)).equals(file));
  assert.deepEqual(seen, ["GET http://localhost:1/a?b me:p@/%41", `CONNECT ${new URL(secureUrl).host} me:p@/%41`]);
});

test("the environment's proxy serves all but this machine and no_proxy", () => {
  const environment = { http_proxy: "proxy.invalid:3128", no_proxy: "a.invalid, .b.invalid" };
  const hosts = ["radio.invalid", "xa.invalid", "a.invalid", "nas.b.invalid", "127.0.0.1"];
  const ports = hosts.map((host) => proxyFor(new URL(`http://${host}`), defaultHttpSettings, environment)?.port);
  assert.deepEqual(ports, ["3128", "3128", undefined, undefined, undefined]);
  const socks = { all_proxy: "socks5://me:secret@proxy.invalid" };
  assert.throws(() => proxyFor(new URL("http://radio.invalid"), defaultHttpSettings, socks), {
    message: "a proxy must be written as [http://]host:port or https://host:port",
  });
});

test("a password comes from the URL or .netrc, and does not follow a redirect to another server", async (t) => {
  const echo = ({ headers }, response) => response.end(atob(headers.authorization?.slice(6) ?? ""));
  const other = await serve(t, echo);
  const url = await serve(t, (request, response) =>
    request.url === "/away" ? response.writeHead(302, { location: other }).end() : echo(request, response),
  );
  const signed = url.replace("//", "//me:p%40ss@");
  assert.equal(String(await play(t, signed)), "me:p@ss");
  assert.equal(String(await play(t, `${signed}/away`)), "");
  writeFileSync(
    join(home, ".netrc"),
    'machine nas.invalid login a password b\r\nmachine 127.0.0.1 login you password "x y"',
  );
  assert.equal(String(await play(t, url)), "you:x y");
});

test("a plugin that is turned off opens nothing", async (t) => {
  await assert.rejects(play(t, secureUrl, 'enabled "no"'), /Unsupported URI scheme/);
});
