import { existsSync } from "node:fs";
import { loadAddon } from "./load.js";

declare const handleBrand: unique symbol;
type Fingerprinter = { readonly [handleBrand]: true };

export interface ChromaprintAddon {
  /** Throws if the library is not installed. */
  start(rate: number, channels: number): Fingerprinter;
  /** Takes 16-bit samples. */
  feed(fingerprinter: Fingerprinter, samples: Uint8Array): void;
  finish(fingerprinter: Fingerprinter): string;
}

const triplets: Readonly<Record<string, string>> = {
  x64: "x86_64-linux-gnu",
  arm64: "aarch64-linux-gnu",
  arm: "arm-linux-gnueabihf",
};

/** Looks for the file, since loading it would bring FFmpeg's codecs into memory. */
export function isChromaprintInstalled(): boolean {
  const folders = [`/usr/lib/${triplets[process.arch] ?? ""}`, "/usr/lib", "/usr/lib64", "/usr/local/lib"];
  return folders.some((folder) => existsSync(`${folder}/libchromaprint.so.1`));
}

export const chromaprintAddon = (): ChromaprintAddon => loadAddon("chromaprint");
