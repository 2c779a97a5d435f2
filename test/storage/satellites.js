import { startMpd } from "../rig/mpd.js";
import { startNfs } from "../rig/nfs.js";
import { playerWithDac } from "../rig/playing.js";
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
export function startSatellite(scope, server, musicDirectory, { speed = 1, settings = [], ...options } = {}) {
  return playerWithDac(scope, musicDirectory, {
    ...options,
    dac: { speed },
    settings: [server.mpd.proxy(), ...settings],
  });
}
