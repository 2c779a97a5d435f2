// npm run test:image [-- NAME...]: builds the image if need be, and boots it under QEMU. Options go to Node.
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

const RELEASED_COMMIT = "ddd10fe";

/** The download as it was released, with the key of this build. It has a cache of its own, as its stages differ. */
async function releasedDownload(keys) {
  const inputs = {
    title: "Building the released card",
    values: [RELEASED_COMMIT, readFileSync(keys.certificate, "utf8")],
  };
  const folder = await stage("released-card", inputs, async ({ out, exec }) => {
    const env = {
      ...process.env,
      MOONLET_BUILD_CACHE: join(cacheFolder, "released-cache"),
      MOONLET_UPDATE_KEYS: keys.folder,
    };
    const steps =
      'git -C "$0" archive "$1" | tar -x && node image/build-image.js && mv build/*.img.xz "$2/card.img.xz"';
    await exec(["sh", "-c", steps, root, RELEASED_COMMIT, out], { env });
  });
  return join(folder, "card.img.xz");
}

/** Debian 12's QEMU has no Pi 4, so Debian 13's is unpacked, and run on its own libraries. */
async function newerQemu() {
  const folder = await stage("qemu", { title: "Unpacking Debian 13's QEMU" }, ({ out, exec }) =>
    exec(["mmdebstrap", "--variant=extract", "--include=qemu-system-arm", "trixie", join(out, "tree")]),
  );
  // It would load the modules of this machine's QEMU and abort, so it gets a mount namespace that hides them.
  const launcher = `#!/usr/bin/env -S unshare --mount sh
    usr=$(dirname "$0")/tree/usr
    libraries=$(echo "$usr"/lib/*-linux-gnu)
    modules=/usr/lib/\${libraries##*/}/qemu
    [ ! -d "$modules" ] || mount -t tmpfs tmpfs "$modules"
    exec "$libraries"/ld-linux* --library-path "$libraries" "$usr/bin/qemu-system-aarch64" "$@"\n`;
  writeFileSync(join(folder, "qemu"), launcher, { mode: 0o755 });
  return join(folder, "qemu");
}

/** The parts of the test, each with the files that it needs beside the image. */
const parts = {
  async boot({ slot, keys }) {
    const broken = await brokenSlot(slot);
    const strangersKeys = signingKeys(join(cacheFolder, "strangers-keys"));
    return {
      brokenBundle: await updateBundle("broken-bundle", broken, keys),
      strangersBundle: await updateBundle("strangers-bundle", broken, strangersKeys),
    };
  },
  household: () => ({}),
  "other-boxes": async ({ keys }) => ({ releasedDownload: await releasedDownload(keys), newerQemu: await newerQemu() }),
};

await script(async () => {
  becomeRoot();
  installTools(
    "qemu-system-arm",
    "mtools",
    "e2fsprogs",
    "fdisk",
    "netcat-openbsd",
    "openssh-client",
    "dosfstools",
    "exfatprogs",
    "ntfs-3g",
  );
  const image = await buildImage();
  const options = process.argv.slice(2).filter((word) => word.startsWith("--"));
  const named = Object.keys(parts).filter((name) => process.argv.includes(name));
  for (const name of named.length > 0 ? named : Object.keys(parts)) {
    const files = { ...image, ...(await parts[name](image)) };
    run(isolated([process.execPath, "--test-reporter=spec", ...options, `test/appliance/image/${name}.js`]), {
      cwd: root,
      env: { ...process.env, MOONLET_IMAGE_FILES: JSON.stringify(files) },
    });
  }
});
