import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../../scripts/project.js";

/** The path of one of the rig's ALSA plugins or preloaded libraries, compiled if need be. */
export const builtPlugin = (name) => built(name, ".so", ["-shared", "-fPIC", "-DPIC"]);
export const builtProgram = (name) => built(name, "", []);

function built(name, suffix, kind) {
  const source = join(root, `test/rig/${name}.c`);
  const plugin = join(root, `build/test/${name}${suffix}`);
  if (!existsSync(plugin) || statSync(plugin).mtimeMs < statSync(source).mtimeMs) {
    const draft = `${plugin}.${randomUUID()}`;
    mkdirSync(dirname(plugin), { recursive: true });
    const flags = [...kind, "-D_GNU_SOURCE", "-O2", "-Wall", "-Werror"];
    execFileSync("cc", [...flags, "-o", draft, source, "-lasound"]);
    renameSync(draft, plugin);
  }
  return plugin;
}
