import { virtualDac } from "../rig/dac.js";
import { startMoonlet } from "../rig/moonlet.js";
import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { startSamba } from "../rig/samba.js";
import { startWebDav } from "../rig/webdav.js";

/** A file server that offers `folder` in every way, with its MPD. `each` runs a step on all its file services. */
export async function startFileServer(scope, folder, nfsOptions) {
  const [mpd, nfs, samba, web] = await Promise.all([
    startMpd(scope, folder),
    startNfs(scope, folder, nfsOptions),
    startSamba(scope, folder),
    startWebDav(scope, folder),
  ]);
  const services = [nfs, samba, web];
  return {
    mpd,
    samba,
    web,
    urls: { "NFS 3": `${nfs.url}?version=3`, "NFS 4": `${nfs.url}?version=4`, SMB: samba.url, WebDAV: web.url },
    ports: services.flatMap(({ ports }) => ports),
    each: (step) => Promise.all(services.map(step)),
  };
}

/** A satellite of that server with a virtual DAC, reading from `musicDirectory`. */
export async function startSatellite(scope, server, musicDirectory, { speed = 1, settings = [], ...options } = {}) {
  const dac = virtualDac(scope, { speed });
  const config = [`music_directory "${musicDirectory}"`, server.mpd.proxy(), dac.output(), ...settings];
  const player = await startMoonlet(scope, config, { ...options, env: dac.env });
  return {
    ...player,
    dac,
    /** Waits for the end of play, and gives all that the DAC has played. */
    async finished() {
      await player.client.untilStatus((status) => status.state === "stop");
      await dac.untilClosed();
      return dac.played();
    },
  };
}
