// A Pi 4, an overlay that stops the boot, and a card of the released version. Run by `npm run test:image`.
import assert from "node:assert/strict";
import { test } from "node:test";
import { flashCard } from "./card.js";
import { powerOn, sshKey, START_PATIENCE_MS } from "./emulated-pi.js";

const built = JSON.parse(process.env.MOONLET_IMAGE_FILES);

/** Cuts the power each time that Linux is about to start, and gives all that U-Boot said. */
async function failToStart(t, card, times) {
  let said = "";
  for (let start = 0; start < times; start++) {
    const pi = powerOn(t, card);
    await pi.until(() => pi.console().includes("Starting kernel"), "U-Boot to start Linux", START_PATIENCE_MS);
    await pi.pullPlug();
    said += pi.console();
  }
  return said;
}

test("a card that has used up its tries goes on trying, without the overlay", async (t) => {
  assert.match(await failToStart(t, flashCard(t, built.download), 4), /no slot came up[^]*booting slot A/);
});

test("a Pi 4 starts the player, and gives up an overlay that stops the boot", async (t) => {
  const [card, key] = [flashCard(t, built.download), sshKey(t)];
  card.write("moonlet.conf", `ssh_key = ${key.publicLine}\n`);
  const pi = powerOn(t, card, { key, machine: "raspi4b", program: built.newerQemu });
  await pi.untilSettled();
  assert.match(await pi.run("cat /proc/device-tree/model; fw_printenv BOOT_A_LEFT"), /Raspberry Pi 4[^]*LEFT=3/);
  assert.match(pi.console(), /Loading Environment from FAT\.\.\. OK/);

  // No overlay hangs QEMU, so the test does what U-Boot does once no slot has come up: it drops the overlay.
  await pi.run(
    "echo 'dac = pcm5102a' | cat /boot/firmware/moonlet.conf - | /usr/lib/moonlet-box/write-boot-file moonlet.conf",
  );
  const apply = "mount --bind /bin/true /usr/bin/systemctl; moonlet appliance apply; fw_printenv -n overlay; true";
  assert.equal(await pi.run(`unshare --mount sh -c '${apply}'`), "pcm5102a");
  await pi.run("fw_setenv overlay");
  assert.equal(await pi.run(`unshare --mount sh -c '${apply}'`), "");
  assert.match(await pi.run("cat /run/moonlet-box/problems/settings"), /did not start with its overlay/);
});

test("a used card of the released version takes the new bundle with its old boot loader, and keeps its data", async (t) => {
  const [card, key] = [flashCard(t, built.releasedDownload), sshKey(t)];
  card.write("moonlet.conf", `name = Old Room\ndac = loopback\nvolume = software\nssh_key = ${key.publicLine}\n`);
  const bootFiles = () => ["u-boot.bin", "boot.scr", "moonlet.conf"].map(card.read);
  let pi = powerOn(t, card, { key });
  await pi.untilSettled();
  const client = await pi.connect();
  await pi.until(async () => (await client.values("songs", "stats"))[0] === "3", "the sample album");
  await client.send("add", "");
  const [song] = await client.queue();
  for (const words of [
    ["save", "Mix"],
    ["sticker", "set", "song", song, "rating", 8],
    ["setvol", 23],
    ["repeat", 1],
  ])
    await client.send(...words);
  async function everything() {
    const reader = await pi.connect();
    const { volume, repeat } = await reader.status();
    const stored = [await reader.send("listplaylist", "Mix"), await reader.send("sticker", "list", "song", song)];
    return [
      volume,
      repeat,
      await reader.queue(),
      stored,
      await pi.run("hostname; cat /etc/machine-id /data/ssh/*.pub; sync"),
      bootFiles(),
    ];
  }
  await pi.until(() => pi.run(`grep -r '"repeat":true' /data/state`), "the state to be saved");
  const before = await everything();
  await pi.pullPlug();
  card.store(built.bundle, "next.raucb");

  pi = powerOn(t, card, { key });
  await pi.untilSettled();
  await pi.run("chown 0:0 /data/next.raucb; rauc install /data/next.raucb && systemctl --no-block reboot");
  await pi.untilSettled(2);
  assert.deepEqual(pi.slotsBooted(), ["A", "B"]);
  assert.equal(await pi.run("fw_printenv -n BOOT_B_LEFT; systemctl is-active moonlet-network"), "3\nactive");
  assert.deepEqual(await everything(), before);

  await pi.run("fw_setenv BOOT_A_LEFT 0; fw_setenv BOOT_B_LEFT 1; sync");
  await pi.pullPlug();
  assert.equal((await failToStart(t, card, 3)).match(/booting slot B[^]*?the last try/g).length, 3);
});
