import { execFile } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { accepts } from "./ports.js";
import { startProcess } from "./process.js";
import { scratchFolder } from "./scope.js";

const NFS_PORT = 2049;

async function startPortMapper(scope) {
  if (await accepts(111)) return;
  mkdirSync("/run/rpcbind", { recursive: true });
  await startProcess(scope, "rpcbind", ["-f"]).until(() => accepts(111), "it listens");
}

/**
 * NFS-Ganesha on the well-known ports, so one at a time. It exports `folder` under its own path, to NFS 3 and 4
 * alike unless `versions` says otherwise. `privilegedPort` is the opposite of an export's `insecure`.
 */
export async function startNfs(scope, folder, { versions = [3, 4], privilegedPort = false, leaseSeconds = 60 } = {}) {
  const home = scratchFolder(scope);
  const configFile = join(home, "ganesha.conf");
  const config = (grace) =>
    `NFS_CORE_PARAM { Protocols = ${versions}; Enable_NLM = false; Enable_RQUOTA = false; Enable_UDP = false;
      Allow_Set_Io_Flusher_Fail = true; }
    NFSV4 { Graceless = ${!grace}; Grace_Period = ${leaseSeconds};
      Lease_Lifetime = ${leaseSeconds}; RecoveryRoot = "${home}"; Only_Numeric_Owners = true; }
    NFS_KRB5 { Active_krb5 = false; }
    MDCACHE { Dir_Chunk = 0; }
    EXPORT {
      Export_Id = 1; Path = "${folder}"; Pseudo = "${folder}"; Protocols = ${versions}; Transports = TCP;
      Access_Type = RO; Squash = Root_Squash; SecType = sys; PrivilegedPort = ${privilegedPort};
      Attr_Expiration_Time = 0;
      FSAL { Name = VFS; }
    }`;
  if (versions.includes(3)) await startPortMapper(scope);

  let program;
  const server = {
    url: `nfs://127.0.0.1${folder}`,
    ports: [111, NFS_PORT],
    /** With `grace`, it waits one lease for its former clients before it opens files. */
    async start({ grace = false } = {}) {
      writeFileSync(configFile, config(grace));
      const flags = ["-F", "-f", configFile, "-L", "STDERR", "-p", join(home, "pid")];
      program = startProcess(scope, "ganesha.nfsd", flags);
      await program.logged(/NFS SERVER INITIALIZED/);
    },
    async kill() {
      await program.stop("SIGKILL");
      // A killed server leaves its ports registered.
      for (const service of versions.includes(3) ? ["nfs", "mountd"] : []) {
        await promisify(execFile)("rpcinfo", ["-d", service, "3"]).catch(() => {});
      }
    },
    /** SIGSTOP makes a server that takes requests and answers none, like one whose disks are spinning up. */
    signal: (signal) => program.signal(signal),
  };
  await server.start();
  return server;
}
