import { loadAddon } from "./load.js";

/** The ways in which files store samples, and the bytes that each takes there. */
export const storedBytes = {
  u8: 1,
  s8: 1,
  le16: 2,
  be16: 2,
  le24: 3,
  be24: 3,
  le24in32: 4,
  le32: 4,
  be32: 4,
  leDouble: 8,
  beDouble: 8,
  dsd: 1,
  reversedDsd: 1,
} as const;

export type Packing = keyof typeof storedBytes;

type Unpacker = (stored: Uint8Array, into: Uint8Array, intoOffset: number, samples: number) => void;

interface UnpackAddon extends Readonly<Record<Packing, Unpacker>> {
  /** Interleaves DSD that is stored as one block for each channel in turn. */
  dsfBlocks(
    blocks: Uint8Array,
    into: Uint8Array,
    intoOffset: number,
    firstFrame: number,
    frames: number,
    channels: number,
    blockBytes: number,
    reverseBits: boolean,
  ): void;
}

export const unpackAddon = (): UnpackAddon => loadAddon("unpack");
