import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { noise, picture, writeSong } from "../rig/fixtures.js";
import { playerWithDac } from "../rig/playing.js";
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
