import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { environmentAt, moonletCommand } from "../rig/moonlet.js";
import { scratchFolder } from "../rig/scope.js";

/** Runs `moonlet ARGS` to its end. With `config` (lines), that file is the last argument. */
export function runMoonlet(scope, args, { config, env, home = scratchFolder(scope), wrapper = [] } = {}) {
  const file = join(home, "checked.conf");
  if (config) writeFileSync(file, `${config.flat().join("\n")}\n`);
  const [command, ...words] = [...wrapper, moonletCommand, ...args, ...(config ? [file] : [])];
  return new Promise((resolve) => {
    execFile(command, words, { env: environmentAt(home, env) }, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
  });
}
