import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { MediaServer } from "#src/library/upnp/media-server.js";
import { escapeXml } from "#src/base/xml.js";
import { startLan } from "../rig/avahi.js";
import { virtualDac } from "../rig/dac.js";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { assertSameBytes } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { UpnpTree } from "#src/library/upnp/tree.js";
import { filesOf } from "./players.js";

async function startMinidlna(t, music) {
  const host = await startLan(t).addHost(t, "nas");
  const home = scratchFolder(t);
  const settings = {
    media_dir: `A,${music}`,
    friendly_name: "NAS",
    network_interface: "eth0",
    db_dir: home,
    log_dir: home,
  };
  const lines = Object.entries(settings).map((pair) => `${pair.join("=")}\n`);
  writeFileSync(join(home, "conf"), lines.join(""));
  const minidlna = ["minidlnad", "-S", "-f", join(home, "conf"), "-P", join(home, "pid")];
  const server = host.start(t, minidlna);
  // Version 1.3.0 logs to the file, and 1.3.3 to its output.
  const log = join(home, "minidlna.log");
  const logged = () => server.output() + (existsSync(log) ? readFileSync(log, "utf8") : "");
  await server.until(() => /Scanning .* finished/.test(logged()), "it has scanned");
  return server;
}

test("a UPnP server is found, browsed, searched and played", async (t) => {
  const music = scratchFolder(t);
  const song = (name, seed, tags) => writeSong(join(music, "folder", name), noise({ seconds: 0.2, seed }), { tags });
  const sounds = [
    song("1.flac", 1, { Title: "Either/Or & <More>", Artist: "Björk", Album: "Post", Track: 1 }),
    song("2.flac", 2, { Title: "Either/Or & <More>", Artist: "Björk", Album: "Post", Track: 2 }),
    song("3.flac", 3, { Title: "Third", Artist: "Other", Album: "Else", Track: 3 }),
  ];
  const server = await startMinidlna(t, music);
  const dac = virtualDac(t);
  const config = ['database {\nplugin "upnp"\n}', 'neighbors {\nplugin "upnp"\n}', dac.output()];
  const player = await startMoonlet(t, config, { env: dac.env });
  const { client } = player;

  await until(async () => (await client.values("directory", "lsinfo")).includes("NAS"));
  await until(async () => (await client.values("name", "listneighbors")).includes("NAS"));
  assert.match(await client.exchange("listneighbors"), /^neighbor: upnp:\/\/uuid:.*:ContentDirectory:1\n/);
  const folder = "NAS/Browse Folders/folder";
  const names = ["Either_Or & <More>", "Either_Or & <More> (2)", "Third"];
  assert.deepEqual(
    await filesOf(client, "lsinfo", folder),
    names.map((name) => `${folder}/${name}`),
  );
  assert.deepEqual(await client.values("Track", "search", "artist", "BJÖRK", "sort", "-Track"), ["2", "1"]);
  assert.deepEqual(await client.values("Album", "list", "album"), ["Else", "Post"]);
  assert.deepEqual(await client.values("songs", "count", "(title != 'Third')"), ["2"]);
  await until(async () => (await client.values("songs", "stats"))[0] === "3");
  for (const uri of ["NAS/nothing", "NAS/0/50%"]) await assert.rejects(client.send("lsinfo", uri), /No such directory/);

  await client.send("add", folder);
  await client.send("addid", (await filesOf(client, "find", "title", "Third"))[0]);
  await client.send("play");
  await client.untilStatus((status) => status.state === "stop");
  await dac.untilClosed();
  assertSameBytes(dac.played(), Buffer.concat([...sounds, sounds[2]].map((sound) => inContainer(sound, "S16_LE"))));

  const listener = await player.connect();
  await server.stop();
  await until(async () => (await client.exchange("listneighbors")) === "OK\n");
  assert.deepEqual(await listener.values("changed", "idle", "neighbor"), ["neighbor"]);
});

test("a server that gives the same page over and over is read once", async () => {
  const page = escapeXml('<DIDL-Lite><container id="1"><dc:title>Music</dc:title></container></DIDL-Lite>');
  const description =
    "<service><serviceType>urn:x:ContentDirectory:1</serviceType><controlURL>/c</controlURL></service>";
  const listing = `<Result>${page}</Result><NumberReturned>1</NumberReturned><TotalMatches>0</TotalMatches>`;
  const replyOf = (body) => ({ peek: async () => body, takeAll: async () => body });
  const http = { send: async (_url, { method }) => replyOf(method ? listing : description) };
  const server = await MediaServer.at(new URL("http://127.0.0.1/"), http);
  const titles = [];
  for await (const [{ title }] of server.children("0")) if (titles.push(title) > 2) break;
  assert.deepEqual(titles, ["Music"]);
});

test("clients share one reading of a long container, and an endless one is refused", async () => {
  let wholeReadings = 0;
  const server = {
    async *children(pages) {
      const song = { tags: `Comment: ${"c".repeat(5000)}\n` };
      for (let page = 0; page < Number(pages); page++) {
        yield Array.from({ length: 200 }, (_, index) => ({ id: `${page}.${index}`, title: `${page}.${index}`, song }));
      }
      wholeReadings++;
    },
  };
  const tree = new UpnpTree();
  const listings = await Promise.all([1, 2, 3].map(() => tree.children({ uri: "NAS/long", id: "10", server })));
  assert.deepEqual([listings.map(({ length }) => length), wholeReadings], [[2000, 2000, 2000], 1]);
  await assert.rejects(tree.children({ uri: "NAS/endless", id: "10000", server }), /NAS\/endless holds too much/);
});
