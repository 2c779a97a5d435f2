import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { assertSameBytes, playerWithDac } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";
import { writeFiles } from "./bytes.js";

test("no command takes a client out of the music directory, by a URI or by a link", async (t) => {
  const home = scratchFolder(t);
  for (const folder of ["music/album", "private"]) {
    writeSong(join(home, folder, "a.flac"), noise({ frames: 99 }), { tags: { Title: "A" }, picture: picture() });
    writeFiles(join(home, folder), { "cover.png": picture(), "a.m3u": "a.flac\n" });
  }
  const music = join(home, "music");
  symlinkSync("../private", join(music, "link"));
  const { client } = await playerWithDac(t, music, { settings: ['follow_outside_symlinks "no"'] });

  const onSong = ["add", "readcomments"].map((command) => (folder) => [command, `${folder}/a.flac`]);
  const onPicture = ["albumart", "readpicture"].map((command) => (folder) => [command, `${folder}/a.flac`, 0]);
  const requests = [
    ...onSong,
    ...onPicture,
    (folder) => ["listfiles", folder],
    (folder) => ["listplaylist", `${folder}/a.m3u`],
  ];
  const outside = [
    "link",
    "../private",
    "album/../../private",
    `${music}/link`,
    `/${music}/link`,
    `${home}/./music/link`,
    `${music}/../private`,
    `${home}/private`,
  ];
  for (const request of requests) {
    await client.send(...request("album"));
    for (const folder of [...outside, ...outside.slice(3).map((path) => `file://${path}`)]) {
      await assert.rejects(client.send(...request(folder)), /ACK/, request(folder).join(" "));
    }
  }
});

test("by default a link leads outside only to music that the library has taken in", async (t) => {
  const home = scratchFolder(t);
  const music = join(home, "music");
  writeSong(join(music, "album/a.flac"));
  const linked = writeSong(join(home, "more/b.flac"));
  writeFiles(join(home, "more"), { "cover.png": picture() });
  writeFiles(join(home, "private"), { "cover.png": picture(), "secret.m3u": "secret\n" });
  symlinkSync("../more", join(music, "more"));
  symlinkSync("../private", join(music, "private"));
  for (const name of ["cover.png", "secret.m3u"]) symlinkSync(`../../private/${name}`, join(music, "album", name));
  const { client, playThrough } = await playerWithDac(t, music);

  assertSameBytes(await playThrough("more"), linked.data);
  await client.send("albumart", "more/b.flac", 0);
  assert.deepEqual((await client.values("directory", "listfiles")).sort(), ["album", "more"]);
  for (const request of [
    ["listfiles", "private"],
    ["albumart", "private/a.flac", 0],
    ["listplaylist", "private/secret.m3u"],
    ["albumart", "album/a.flac", 0],
    ["listplaylist", "album/secret.m3u"],
  ]) {
    await assert.rejects(client.send(...request), /ACK/, request.join(" "));
  }
});
