import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../../scripts/project.js";

/** The path of one of the rig's ALSA plugins, compiled if need be. */
export function builtPlugin(name) {
  const source = join(root, `test/rig/${name}.c`);
  const plugin = join(root, `build/test/${name}.so`);
  if (!existsSync(plugin) || statSync(plugin).mtimeMs < statSync(source).mtimeMs) {
    const draft = `${plugin}.${randomUUID()}`;
    mkdirSync(dirname(plugin), { recursive: true });
    const flags = ["-shared", "-fPIC", "-DPIC", "-D_GNU_SOURCE", "-O2", "-Wall", "-Werror"];
    execFileSync("cc", [...flags, "-o", draft, source, "-lasound"]);
    renameSync(draft, plugin);
  }
  return plugin;
}
