// npm run test:image: builds the image if need be, and boots it under QEMU. Options go to Node.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isolated } from "../scripts/isolation.js";
import { run, script } from "../scripts/programs.js";
import { root } from "../scripts/project.js";
import { becomeRoot, installTools } from "./lib/host.js";
import { buildImage, signingKeys, updateBundle } from "./lib/image.js";
import { cacheFolder, stage } from "./lib/stage.js";

/**
 * The start of a slot, with a kernel argument that keeps moonlet from starting. Written over a slot of the same
 * build, it makes a broken system without minutes of emulated writing.
 */
function brokenSlot(slot) {
  return stage("broken-slot", { title: "Breaking the system", values: [slot] }, async ({ out }) => {
    const start = readFileSync(join(slot, "slot.img")).subarray(0, 2 ** 20);
    start.write(" systemd.mask=moonlet.service\n", start.indexOf("\n\0"));
    writeFileSync(join(out, "slot.img"), start);
  });
}

await script(async () => {
  becomeRoot();
  installTools("qemu-system-arm", "mtools", "e2fsprogs", "fdisk", "netcat-openbsd", "openssh-client");
  const image = await buildImage();
  const strangersKeys = signingKeys(join(cacheFolder, "strangers-keys"));
  const broken = await brokenSlot(image.slot);
  const files = {
    ...image,
    brokenBundle: await updateBundle("broken-bundle", broken, image.keys),
    strangersBundle: await updateBundle("strangers-bundle", broken, strangersKeys),
  };
  const test = [process.execPath, "--test-reporter=spec", ...process.argv.slice(2), "test/appliance/image/boot.js"];
  run(isolated(test), { cwd: root, env: { ...process.env, MOONLET_IMAGE_FILES: JSON.stringify(files) } });
});
