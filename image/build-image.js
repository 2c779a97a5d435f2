// npm run image [-- --fresh]
import { pathToFileURL } from "node:url";
import { cpSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { run, script, SetUpError } from "../scripts/programs.js";
import { root } from "../scripts/project.js";
import { becomeRoot, giveToUser } from "./lib/host.js";
import { buildImage } from "./lib/image.js";
import { version } from "./lib/package.js";
import { emptyCache } from "./lib/stage.js";

/** Raspberry Pi Imager 2 offers its form for the name, Wi-Fi and SSH key only for an image in a manifest. */
function imagerManifest(card, download) {
  const devices = [
    { name: "Raspberry Pi 4 or 400", tags: ["pi4-64bit"] },
    { name: "Raspberry Pi 3 or Zero 2 W", tags: ["pi3-64bit"] },
  ];
  const icon = pathToFileURL(join(root, "src/web/client/static/icon.png")).href;
  const entry = {
    name: `moonlet ${version}`,
    description: "A headless hi-fi player",
    icon,
    url: pathToFileURL(download).href,
    extract_size: statSync(card).size,
    extract_sha256: run(["sha256sum", card], { quiet: true }).toString().slice(0, 64),
    image_download_size: statSync(download).size,
    release_date: new Date().toISOString().slice(0, 10),
    devices: devices.flatMap(({ tags }) => tags),
    // "systemd" would add a command to the kernel's, which shuts the box down at every start.
    init_format: "cloudinit",
  };
  const boards = devices.map((device) => ({ ...device, icon, description: "", matching_type: "exclusive" }));
  return `${JSON.stringify({ imager: { devices: boards }, os_list: [entry] }, null, 2)}\n`;
}

await script(async () => {
  const args = process.argv.slice(2);
  if (args.some((word) => word !== "--fresh")) throw new SetUpError("Usage: npm run image [-- --fresh]");
  becomeRoot();
  if (args.includes("--fresh")) emptyCache();

  const { card, download, bundle, slot } = await buildImage();
  const folder = join(root, "build");
  mkdirSync(folder, { recursive: true });
  const results = { "img.xz": download, raucb: bundle, "packages.tsv": join(slot, "packages.tsv") };
  for (const [ending, source] of Object.entries(results)) {
    cpSync(source, join(folder, `moonlet-${version}.${ending}`));
    console.log(`Wrote build/moonlet-${version}.${ending} (${Math.ceil(statSync(source).size / 1e6)} MB)`);
  }
  const name = `moonlet-${version}.img.xz`;
  writeFileSync(join(folder, `${name}.sha256`), run(["sha256sum", name], { cwd: folder, quiet: true }));
  console.log(`Wrote build/${name}.sha256`);
  writeFileSync(join(folder, `moonlet-${version}.rpi-imager-manifest`), imagerManifest(card, join(folder, name)));
  console.log(`Wrote build/moonlet-${version}.rpi-imager-manifest`);
  giveToUser(folder);
});
