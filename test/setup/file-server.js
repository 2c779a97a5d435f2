import { startAvahi, startLan } from "../rig/avahi.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";

/**
 * A file server on a network, announced by a real Avahi. It exports `exported` over NFS, and its MPD knows the folder
 * `music`. The servers have the test's own address, so that a player started as usual reaches them.
 */
export async function startFileServer(scope, exported, music, settings = []) {
  const lan = startLan(scope);
  const host = await lan.addHost(scope, "announcer");
  const [avahi, mpd] = await Promise.all([
    startAvahi(scope, host),
    startMpd(scope, music, { settings }),
    startNfs(scope, exported),
  ]);
  await host
    .start(scope, ["avahi-publish", "--address", "--no-reverse", "nas.local", lan.address])
    .logged(/Established/);
  const announce = (serviceScope, name, type, port, ...txt) =>
    avahi.publish(serviceScope, name, `_${type}._tcp`, port, "--host=nas.local", ...txt);
  await Promise.all([announce(scope, "Attic NAS", "mpd", mpd.port), announce(scope, "Attic NAS", "nfs", 2049)]);
  return { lan, announcerAddress: host.address, mpd, announce, server: `${lan.address}:${mpd.port}` };
}
