import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, openSync, truncateSync, writeSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../../rig/scope.js";

/** QEMU wants a power of two. */
export const CARD_BYTES = 2 ** 31;

/** The download, written to a card as a user would. */
export function flashCard(scope, download) {
  const file = join(scratchFolder(scope), "card.img");
  execFileSync("sh", ["-c", 'xz -dc "$0" | cp --sparse=always /dev/stdin "$1"', download, file]);
  truncateSync(file, CARD_BYTES);
  const partitions = () =>
    JSON.parse(execFileSync("sfdisk", ["--json", file], { encoding: "utf8" })).partitiontable.partitions.map(
      ({ start, size }) => ({ startByte: start * 512, bytes: size * 512 }),
    );
  const bootPartition = `${file}@@${partitions()[0].startByte}`;

  return {
    file,
    partitions,
    /** A file of the boot partition, or undefined. */
    read(name) {
      const { status, stdout } = spawnSync("mcopy", ["-i", bootPartition, `::${name}`, "-"]);
      return status === 0 ? stdout : undefined;
    },
    write: (name, input) => execFileSync("mcopy", ["-o", "-i", bootPartition, "-", `::${name}`], { input }),
    /** Copies a file to the data partition, which is far quicker than through QEMU's USB network. */
    store(source, name) {
      const partition = `${file}?offset=${partitions()[3].startByte}`;
      spawnSync("e2fsck", ["-y", "-E", "journal_only", partition]);
      execFileSync("debugfs", ["-w", "-R", `write ${source} ${name}`, partition], { stdio: "pipe" });
    },
    /** Overwrites part of the data partition. */
    damage(offset, bytes) {
      const descriptor = openSync(file, "r+");
      writeSync(descriptor, Buffer.alloc(bytes, "damage"), 0, bytes, partitions()[3].startByte + offset);
      closeSync(descriptor);
    },
  };
}
