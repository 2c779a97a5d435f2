// The rows that are counts and depths, and those of "Configuration" and of HTTP.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { outputNamed } from "../player/player.js";
import { noise, wav, writeSong } from "../rig/fixtures.js";
import { scratchFolder } from "../rig/scope.js";
import { allAreAnswered, inOtherPartition, listOf, MIB, serve, startCapped, times } from "./capped.js";

export const countCases = {
  async "1000 playlists lie in one, and hold 32 MiB in all"(t) {
    const player = await startCapped(t);
    const entries = `http://127.0.0.1:1/ő${"x".repeat(6600)}\n`.repeat(5);
    const names = times(999, (index) => `${index}.m3u`);
    for (const name of names) writeFileSync(join(player.music, name), entries);
    writeFileSync(join(player.music, "all.m3u"), names.join("\n"));
    await player.client.send("load", "all.m3u");
    assert.equal((await player.client.status()).playlistlength, "4996");
    await player.survived();
  },

  async "an XML playlist of 32 MiB is 64 deep with 256 fields an entry"(t) {
    const player = await startCapped(t);
    const location = "<location>http://127.0.0.1:1/</location>";
    const track = `<track>${location}${"<a>".repeat(61)}${"</a>".repeat(61)}${"<title>ő</title>".repeat(254)}</track>`;
    const tracks = track.repeat(Math.floor((32 * MIB - 100) / Buffer.byteLength(track)));
    writeFileSync(join(player.music, "deep.xspf"), `<playlist><trackList>${tracks}</trackList></playlist>`);
    assert.ok((await allAreAnswered(await player.crowd(4), "listplaylist deep.xspf")) > 100_000);
    await player.survived();
  },

  async "30 clients read CUE sheets whose tracks repeat album tags of 4096 characters"(t) {
    const player = await startCapped(t);
    const crowd = await player.crowd(30);
    for (const count of [256, 9999]) {
      const tracks = times(count, (index) => `TRACK ${index + 1} AUDIO\nINDEX 01 ${index}:00:00\n`).join("");
      writeFileSync(
        join(player.music, `${count}.cue`),
        `TITLE "ő${"t".repeat(4000)}"\nFILE "tune.wav" WAVE\n${tracks}`,
      );
      assert.ok((await allAreAnswered(crowd, `listplaylistinfo ${count}.cue`)) > 256 * 2000);
    }
    await player.survived();
  },

  async "the configuration includes 1000 files, 200 of them of 1 MiB"(t) {
    const folder = scratchFolder(t);
    const text = `# ő${"x".repeat(1019)}\n`.repeat(1023);
    for (let index = 0; index < 999; index++)
      writeFileSync(
        join(folder, `${index}.conf`),
        `${index < 200 ? text : ""}password "a password numbered ${index}@read"\n`,
      );
    const includes = times(999, (index) => `include "${folder}/${index}.conf"`);
    const player = await startCapped(t, {
      settings: [...includes, 'default_permissions "read,add,player,control,admin"'],
    });
    await player.survived();
  },

  async "queued songs are read ahead, each behind 10 redirects with 64 cookies and 64 KiB of headers"(t) {
    const song = wav(noise({ seconds: 0.9, rate: 192_000 }));
    const headers = { "set-cookie": times(64, (index) => `c${index}=${"v".repeat(100)}`), note: "x".repeat(55_000) };
    const url = await serve(t, (request, response) => {
      const [, hop, name] = request.url.split("/");
      if (Number(hop) < 10)
        return response.writeHead(302, { ...headers, location: `/${Number(hop) + 1}/${name}` }).end();
      return response.writeHead(200, { ...headers, "content-length": song.length }).end(song);
    });
    const player = await startCapped(t, { settings: [outputNamed("other")] });
    const client = await inOtherPartition(player);
    await client.exchange(listOf([...times(40, (index) => `add ${url}/0/${index}.wav`), "play"]));
    const { error } = await client.untilStatus((status) => status.song >= 4 || status.error);
    assert.equal(error, undefined);
    await player.survived();
  },

  async "a scan is 64 deep below an .mpdignore of 64 KiB, 32 updates wait, and commands have 256 arguments"(t) {
    const music = scratchFolder(t);
    const folders = times(63, (depth) => join(music, "d/".repeat(depth + 1)));
    writeSong(join(folders.at(-1), "deep.wav"), noise({ seconds: 0.1 }));
    const patterns = times(6500, (index) => `*${10_000 + index}*.x\n`).join("");
    writeFileSync(join(folders[0], ".mpdignore"), patterns);
    const player = await startCapped(t, { music });
    assert.equal((await player.client.values("file", "listall", "d")).length, 1);
    assert.match(await player.client.exchange(listOf(times(32, () => "update tune.wav"))), /OK\n$/);
    await allAreAnswered(await player.crowd(), `tagtypes enable${" Artist".repeat(254)}`);
    await player.survived();
  },
};
