import { join } from "node:path";
import { test } from "node:test";
import { copied } from "../library/players.js";
import { startAvahi, startLan } from "../rig/avahi.js";
import { virtualDac } from "../rig/dac.js";
import { inContainer, noise, writeSong } from "../rig/fixtures.js";
import { startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { assertSameBytes } from "../rig/playing.js";
import { scratchFolder } from "../rig/scope.js";

test("a satellite mirrors and plays from fileserver.local, which only multicast DNS knows", async (t) => {
  const lan = startLan(t);
  const announcer = await lan.addHost(t, "announcer");
  await startAvahi(t, announcer);
  await announcer
    .start(t, ["avahi-publish", "--address", "--no-reverse", "fileserver.local", lan.address])
    .logged(/Established/);
  const music = scratchFolder(t);
  const sound = noise({ rate: 44_100, bits: 16, seconds: 0.3 });
  writeSong(join(music, "Album/1.flac"), sound);
  const [server, nfs] = await Promise.all([startMpd(t, music), startNfs(t, music)]);

  const dac = virtualDac(t, { formats: "S16_LE" });
  const config = [`music_directory "${nfs.url}"`, server.proxy()]
    .join("\n")
    .replaceAll("127.0.0.1", "fileserver.local");
  const satellite = await startMoonlet(t, [config, dac.output()], { env: dac.env });
  await copied(satellite);
  await satellite.client.send("add", "Album");
  await satellite.client.send("play");
  await dac.untilPlayed(inContainer(sound, "S16_LE").length);
  assertSameBytes(dac.played(), inContainer(sound, "S16_LE"));
});
