// The stages of the card and its update bundle.
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { run } from "../../scripts/programs.js";
import { root } from "../../scripts/project.js";
import { bootstrap, compilerFor, scriptStage } from "./debian.js";
import { enableArm64Programs, giveToUser, hostArchitecture, installTools } from "./host.js";
import { debianPackage, version } from "./package.js";
import { stage } from "./stage.js";

const listIn = (file) => readFileSync(join(root, file), "utf8").replace(/#.*/g, "").split(/\s+/).filter(Boolean);

/** Debian 13's own tools, so that the result does not depend on this machine's. */
function workshop() {
  const compiling = ["make", "cpp", "libelf1t64", "xz-utils", "kmod", compilerFor("arm64", "gcc")];
  const imaging = "cpio dosfstools e2fsprogs erofs-utils genimage mtools rauc squashfs-tools u-boot-tools".split(" ");
  return bootstrap("workshop", "Bootstrapping Debian 13 with tools for the image", {
    suite: "trixie",
    variant: "apt",
    architectures: [hostArchitecture, "arm64"],
    packages: [...compiling, ...imaging, "device-tree-compiler", "jq", "systemd"],
  });
}

function baseSystem() {
  return bootstrap("base", "Bootstrapping Debian 13 for the Pi (emulated, ten to twenty minutes)", {
    suite: "trixie",
    variant: "essential",
    architectures: ["arm64"],
    packages: listIn("image/packages.txt"),
  });
}

/** A box takes only updates that are signed with the key of its image. */
export function signingKeys(folder = resolve(process.env.MOONLET_UPDATE_KEYS ?? join(root, "image/keys"))) {
  const [key, certificate] = ["key.pem", "certificate.pem"].map((name) => join(folder, name));
  if (!existsSync(certificate)) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const request = "req -x509 -newkey rsa:3072 -noenc -days 36500 -subj /CN=moonlet-updates".split(" ");
    run(["openssl", ...request, "-keyout", key, "-out", certificate], { quiet: true });
    giveToUser(folder);
    console.log(`Made a key for signing updates in ${folder}. Keep it, and keep it secret.`);
  }
  return { folder, certificate };
}

/** Resolves to the file of an update bundle, made of the slot.img in the folder `slot`. */
export async function updateBundle(name, slot, keys) {
  const folder = await scriptStage(name, {
    title: "Signing an update bundle",
    script: "bundle",
    within: await workshop(),
    uses: { slot, keys: keys.folder },
    environment: { VERSION: version, CERTIFICATE: readFileSync(keys.certificate, "utf8") },
  });
  return join(folder, "update.raucb");
}

/** Builds whatever is not cached, and resolves to where the results are. */
export async function buildImage() {
  installTools("openssl", "xz-utils");
  enableArm64Programs();
  const keys = signingKeys();
  const within = await workshop();
  const step = (script, title, more) => scriptStage(script, { title, script, within, ...more });

  const parts = await step("parts", "Fetching the kernel, the firmware and U-Boot");
  const kernel = await step("kernel", "Building the kernel's modules", { files: ["image/kernel"], uses: { parts } });
  const base = await baseSystem();
  const slot = await step("slot", "Making the system", {
    files: [
      ...["boot/boot-slot.cmd", "boot/kernel-args.txt", "initramfs", "masked-units.txt", "rootfs"],
      ...["check-hardware.sh", "compile-overlay.sh"],
    ].map((file) => `image/${file}`),
    uses: { base, kernel, parts, package: await debianPackage("arm64") },
    environment: { VERSION: version, CERTIFICATE: readFileSync(keys.certificate, "utf8") },
  });
  const card = await step("card", "Making the card", {
    files: ["hardware/boards", "image/boot", "image/genimage.cfg"],
    uses: { parts, slot },
  });
  const compressed = await stage("download", { title: "Compressing the card", values: [card] }, ({ out, exec }) =>
    // The slot is compressed already, so a higher level gains little.
    exec(["sh", "-c", 'xz -1 --threads=0 <"$0/card.img" >"$1/card.img.xz"', card, out]),
  );
  return {
    keys,
    parts,
    slot,
    card: join(card, "card.img"),
    download: join(compressed, "card.img.xz"),
    bundle: await updateBundle("bundle", slot, keys),
  };
}
