import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { root } from "../../scripts/project.js";
import { connectClient } from "./client.js";
import { accepts, nextPort } from "./ports.js";
import { startProcess } from "./process.js";
import { scratchFolder } from "./scope.js";

export const moonletCommand = join(root, "bin/moonlet.cjs");

export const nullOutput = 'audio_output {\n type "null"\n name "null"\n}';

/** An environment in which every file that moonlet keeps lands in `home`. */
export function environmentAt(home, extra = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(XDG_|MPD_|NODE_TEST)/.test(name));
  return { ...Object.fromEntries(inherited), HOME: home, ...extra };
}

/**
 * Starts the built daemon with `config` (text, or a list of lines) on a new port, with mDNS off, and connects a
 * client. Pass the `home` of an earlier one to restart it. `wrapper` is a command to run it under, and `host` one of `startLan`.
 */
export async function startMoonlet(scope, config, options = {}) {
  const {
    home = scratchFolder(scope),
    port = nextPort(),
    env,
    flags = [],
    host,
    wrapper = host?.wrapper ?? [],
  } = options;
  const address = { host: host?.address ?? "127.0.0.1", port };
  const configFile = join(home, "mpd.conf");
  writeFileSync(configFile, [`port "${port}"`, 'zeroconf_enabled "no"', config, ""].flat().join("\n"));
  const [command, ...args] = [...wrapper, moonletCommand, "--stderr", ...flags, configFile];
  const program = startProcess(scope, command, args, { env: environmentAt(home, env) });
  await program.until(() => accepts(port, address.host), "it listens");
  return {
    ...program,
    home,
    port,
    configFile,
    client: await connectClient(scope, address),
    connect: () => connectClient(scope, address),
    /** Runs the real mpc, and gives what it printed. */
    mpc: async (...words) =>
      (await promisify(execFile)("mpc", [`--host=${address.host}`, `--port=${port}`, ...words])).stdout,
  };
}
