// The rows of "The set-up page", and those of the UPnP renderer.
import assert from "node:assert/strict";
import { linkSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { backupText } from "#src/web/server/backup/file.js";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { accepts, nextPort } from "../rig/ports.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { MIB, sendAndStall, serve, startCapped, times } from "./capped.js";

const RENDERER_PORT = 49494;

async function startWithPage(t, options) {
  const pagePort = nextPort();
  const player = await startCapped(t, { ...options, settings: ['setup_page "yes"', `setup_page_port "${pagePort}"`] });
  await until(() => accepts(pagePort), "the page");
  return { ...player, pagePort, url: `http://127.0.0.1:${pagePort}` };
}

async function restore({ url }, body) {
  const headers = { "content-type": "application/octet-stream" };
  const reply = await fetch(`${url}/api/restore`, { method: "POST", headers, body });
  assert.equal(reply.status, 200, await reply.text());
}

function writeAlbums(t, count, cover) {
  const music = scratchFolder(t);
  const source = join(scratchFolder(t), "cover");
  writeFileSync(source, cover);
  for (let index = 0; index < count; index++) {
    mkdirSync(join(music, `${index}`));
    linkSync(source, join(music, `${index}/cover.png`));
    writeSong(join(music, `${index}/song.wav`), noise({ seconds: 0.1 }));
  }
  return music;
}

const thumbnailOf = (index) => `/api/thumbnail?id=${index}/song.wav&size=large`;

async function fetchCovers(t, count, cover) {
  const player = await startWithPage(t, { music: writeAlbums(t, count, cover) });
  async function statusOf(index) {
    const reply = await fetch(player.url + thumbnailOf(index));
    await reply.body.pipeTo(new WritableStream());
    return reply.status;
  }
  // The second round is answered from the cache.
  for (let round = 0; round < 2; round++)
    assert.deepEqual(
      await Promise.all(times(count, statusOf)),
      times(count, () => 200),
    );
  await player.survived();
}

export const pageCases = {
  async "64 connections to the page leave requests of 16 KiB unfinished"(t) {
    const player = await startWithPage(t);
    const head =
      "POST /api/settings HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\nContent-Length: 16384";
    await Promise.all(times(64, () => sendAndStall(t, player.pagePort, `${head}\r\n\r\n${" ".repeat(16_383)}`)));
    await player.dac.untilPlayed(player.dac.playedBytes() + 200_000);
    await player.survived();
  },

  "the page is asked for 4 covers of 16 MiB in PNG": (t) => fetchCovers(t, 4, picture({ bytes: 16 * MIB - 100_000 })),
  "the page is asked for 4 covers of 16 MiB that it cannot make smaller": (t) =>
    fetchCovers(t, 4, Buffer.alloc(16 * MIB - 1024, "GIF89a")),

  async "a backup of 512 MiB is restored"(t) {
    const player = await startWithPage(t);
    async function* records() {
      yield { kind: "settings", values: {}, passwords: [] };
      const stickers = times(100, (index) => ["song", "tune.wav", `note${index}`, "x".repeat(4000)]);
      const record = { kind: "stickers", isShared: false, stickers };
      const count = Math.floor((512 * MIB - 1000) / (JSON.stringify(record).length + 1));
      for (let index = 0; index < count; index++) yield record;
    }
    const lines = [];
    for await (const line of backupText(records())) lines.push(Buffer.from(line));
    await restore(player, Buffer.concat(lines));
    assert.equal((await player.client.values("sticker", "sticker", "list", "song", "tune.wav")).length, 100);
    await player.survived();
  },

  async "a backup of 48 MiB in format 1 is restored"(t) {
    const player = await startWithPage(t);
    const entries = times(100_000, (index) => ({ uri: `ő artist/an album/${index} a title of some length.flac` }));
    const count = Math.floor((48 * MIB - 1000) / Buffer.byteLength(JSON.stringify(entries)));
    const playlists = times(count, (index) => ({ name: `list ${index}`, entries }));
    await restore(player, JSON.stringify({ moonletBackup: 1, settings: {}, playlists, stickers: [] }));
    assert.equal((await player.client.values("playlist", "listplaylists")).length, count);
    await player.survived();
  },

  async "the renderer has 32 subscribers to each service, and 32 requests of 256 KiB at once"(t) {
    const player = await startCapped(t, { settings: ['upnp_renderer "yes"', 'bind_to_address "127.0.0.1"'] });
    await until(() => accepts(RENDERER_PORT), "the renderer");
    const subscriber = await serve(t, () => {});
    async function ask(path, method, headers, body) {
      const request = { method, headers: { ...headers, connection: "close" }, body };
      const reply = await until(
        () => fetch(`http://127.0.0.1:${RENDERER_PORT}/${path}`, request).catch(() => false),
        "a place",
      );
      assert.equal(reply.status, 200, await reply.text());
    }
    for (const service of ["AVTransport", "RenderingControl", "ConnectionManager"]) {
      for (let index = 0; index < 32; index++)
        await ask(`${service}/events`, "SUBSCRIBE", { NT: "upnp:event", CALLBACK: `<${subscriber}/${index}>` });
    }
    const body = `<GetTransportInfo><InstanceID>0</InstanceID><a>${"<b/>".repeat(65_000)}</a></GetTransportInfo>`;
    await Promise.all(times(32, () => ask("AVTransport/control", "POST", { soapaction: '"#GetTransportInfo"' }, body)));
    await player.survived();
  },
};
