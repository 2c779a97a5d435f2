import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { accepts } from "./ports.js";
import { startProcess } from "./process.js";
import { defer, scratchFolder } from "./scope.js";
import { until } from "./waiting.js";

/** An account that every Debian has, so that the tests add none. */
export const sambaUser = "daemon";
export const sambaPassword = "p@ss/w:rd%41 x";

/** The stand-ins for the signs that SMB cannot carry, from the example in vfs_catia's manual. */
export const catia = [
  "vfs objects = catia",
  "catia:mappings = 0x22:0xa8,0x2a:0xa4,0x3a:0xf7,0x3c:0xab,0x3e:0xbb,0x3f:0xbf,0x5c:0xff,0x7c:0xa6",
];

/** Debian 12's Samba opens a file such as "Why?.flac" by its 8.3 name. Debian 13's does not, and needs `catia`. */
export const opensMangledWildcards = () => / 4\.17\./.test(execFileSync("smbd", ["--version"], { encoding: "utf8" }));

/**
 * Samba, sharing `folder` as "music" (to guests), "private" (to `sambaUser`) and "secret" (the same, and only
 * encrypted). `settings` are further lines of its [global] section.
 */
export async function startSamba(scope, folder, { port = 445, settings = [] } = {}) {
  const home = scratchFolder(scope);
  const configFile = join(home, "smb.conf");
  const folders = ["private dir", "lock directory", "state directory", "cache directory", "pid directory"];
  const share = (name, ...lines) => [`[${name}]`, `path = ${folder}`, ...lines];
  const config = [
    "[global]",
    folders.map((name) => `${name} = ${home}`),
    [`ncalrpc dir = ${home}/rpc`, `log file = ${home}/log`, `smb ports = ${port}`, "netbios name = NAS"],
    ["server role = standalone server", "map to guest = bad user", "load printers = no", "disable spoolss = yes"],
    opensMangledWildcards() ? [] : catia,
    settings,
    share("music", "guest ok = yes"),
    share("private", `valid users = ${sambaUser}`),
    share("secret", `valid users = ${sambaUser}`, "server smb encrypt = required"),
  ];
  writeFileSync(configFile, `${config.flat().join("\n")}\n`);
  const setPassword = (password) =>
    execFileSync("smbpasswd", ["-c", configFile, "-s", "-a", sambaUser], { input: `${password}\n`.repeat(2) });
  setPassword(sambaPassword);

  let program;
  // smbd forks for each client; its process group holds them all.
  const signal = (name) => program.running() && process.kill(-program.pid, name);
  const host = port === 445 ? "127.0.0.1" : `127.0.0.1:${port}`;
  const server = {
    url: `smb://${host}/music`,
    /** A share's URL with the user and password in it. */
    signedUrl: (name) => `smb://${sambaUser}:${encodeURIComponent(sambaPassword)}@${host}/${name}`,
    ports: [port],
    configFile,
    setPassword,
    logText: () => readFileSync(join(home, "log"), "utf8"),
    async start() {
      program = startProcess(scope, "smbd", ["-F", "--no-process-group", "-s", configFile], { detached: true });
      defer(scope, () => signal("SIGKILL"));
      await program.until(() => accepts(port), "it listens");
    },
    async kill() {
      signal("SIGKILL");
      await program.exited;
      await until(async () => !(await accepts(port)));
    },
    signal,
  };
  await server.start();
  return server;
}
