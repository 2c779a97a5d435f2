// npm run test:image: builds the image if need be, and boots it under QEMU. Options go to Node.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { isolated } from "../scripts/isolation.js";
import { run, script } from "../scripts/programs.js";
import { root } from "../scripts/project.js";
import { becomeRoot, installTools } from "./lib/host.js";
import { buildImage, signingKeys, updateBundle } from "./lib/image.js";
import { cacheFolder, stage } from "./lib/stage.js";

/** A slot whose system starts, but without moonlet. */
function brokenSlot(slot) {
  return stage("broken-slot", { title: "Breaking a copy of the system", values: [slot] }, async ({ out }) => {
    const file = join(out, "slot.img");
    cpSync(join(slot, "slot.img"), file);
    const [firstSector] = readFileSync(file).toString("latin1", 0, 512).split("\0");
    writeFileSync(file, `${firstSector.trimEnd()} systemd.mask=moonlet.service\n`, { flag: "r+" });
  });
}

await script(async () => {
  becomeRoot();
  installTools("qemu-system-arm", "mtools", "fdisk", "netcat-openbsd", "openssh-client");
  const image = await buildImage();
  const strangersKeys = signingKeys(join(cacheFolder, "strangers-keys"));
  const files = {
    ...image,
    brokenBundle: await updateBundle("broken-bundle", await brokenSlot(image.slot), image.keys),
    strangersBundle: await updateBundle("strangers-bundle", image.slot, strangersKeys),
  };
  const test = [process.execPath, "--test-reporter=spec", ...process.argv.slice(2), "test/appliance/image/boot.js"];
  run(isolated(test), { cwd: root, env: { ...process.env, MOONLET_IMAGE_FILES: JSON.stringify(files) } });
});
