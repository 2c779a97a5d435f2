// Debian systems in folders, and stages that run inside them.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { root } from "../../scripts/project.js";
import { architectures, hostArchitecture } from "./host.js";
import { stage } from "./stage.js";

const dpkgOptions = [
  ...["man", "info", "locale", "doc"].map((folder) => `path-exclude=/usr/share/${folder}/*`),
  "path-include=/usr/share/doc/*/copyright",
];

export function bootstrap(name, title, { suite, variant, architectures, packages }) {
  const args = [
    `--variant=${variant}`,
    `--architectures=${[...new Set(architectures)]}`,
    "--components=main,non-free-firmware",
    `--include=${packages.toSorted()}`,
    ...dpkgOptions.map((option) => `--dpkgopt=${option}`),
    suite,
  ];
  return stage(name, { title, values: args }, ({ out, exec }) => exec(["mmdebstrap", ...args, out]));
}

/** The package of a compiler, "gcc" or "g++", that runs here and builds for `architecture`. */
export function compilerFor(architecture, compiler) {
  if (architecture === hostArchitecture) return compiler;
  return `${compiler}-${architectures[architecture].triplet.replace("_", "-")}`;
}

/**
 * A stage that runs image/stages/SCRIPT.sh inside the system `within`. The script starts in an empty /work and fills
 * /out. It finds the project at /project, and the folder of each of `uses` at /in/NAME.
 */
export function scriptStage(name, { title, script, within, files = [], uses = {}, environment = {}, prepare }) {
  const scriptFile = `image/stages/${script}.sh`;
  const inputs = { title, files: [scriptFile, ...files], values: [within, uses, environment] };
  return stage(name, inputs, async ({ out, work, exec }) => {
    await prepare?.(work);
    const inputMounts = Object.entries(uses).map(([input, folder]) => [folder, `in/${input}`, "ro"]);
    const mounts = [[out, "out", "rw"], [work, "work", "rw"], [root, "project", "ro"], ...inputMounts];
    for (const [, point] of mounts) mkdirSync(join(within, point), { recursive: true });
    const variables = { PATH: "/usr/sbin:/usr/bin:/sbin:/bin", HOME: "/work", LC_ALL: "C.UTF-8", ...environment };
    const proxies = Object.entries(process.env).filter(([variable]) => /^(https?|no)_proxy$/i.test(variable));
    const assignments = [...Object.entries(variables), ...proxies].map((pair) => pair.join("="));

    const quoted = (words) => words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ");
    const commands = [
      ...mounts.map(([folder, point, mode]) => ["mount", "--bind", "-o", mode, folder, join(within, point)]),
      ["mount", "-t", "proc", "proc", join(within, "proc")],
      ["cp", "/etc/resolv.conf", join(within, "etc")],
      [
        "chroot",
        within,
        "env",
        "--ignore-environment",
        "--chdir=/work",
        ...assignments,
        "bash",
        `/project/${scriptFile}`,
      ],
    ];
    // The mounts end with the namespace, however the script ends.
    await exec(["unshare", "--mount", "sh", "-ec", commands.map(quoted).join("\n")]);
  });
}
