export const ICY_INTERVAL_BYTES = 8192;

const MAX_TITLE_CHARACTERS = 1000;
const NO_NEWS = Uint8Array.of(0);

/** A length in sixteens, then the text. It has no escapes, so the sequence that ends a value is taken apart. */
export function icyBlock(title: string): Uint8Array {
  const text = `StreamTitle='${title.slice(0, MAX_TITLE_CHARACTERS).replaceAll("';", "' ;")}';`;
  const sixteens = Math.ceil(Buffer.byteLength(text) / 16);
  const block = Buffer.alloc(1 + sixteens * 16);
  block[0] = sixteens;
  block.write(text, 1);
  return block;
}

/** Puts a block between the sound at every interval, for one listener. */
export class IcyWeaver {
  #untilBlock = ICY_INTERVAL_BYTES;
  #sentBlock: Uint8Array | undefined;

  *weave(sound: Uint8Array, block: Uint8Array): Generator<Uint8Array> {
    let rest = sound;
    while (rest.length >= this.#untilBlock) {
      yield rest.subarray(0, this.#untilBlock);
      yield block === this.#sentBlock ? NO_NEWS : block;
      this.#sentBlock = block;
      rest = rest.subarray(this.#untilBlock);
      this.#untilBlock = ICY_INTERVAL_BYTES;
    }
    this.#untilBlock -= rest.length;
    if (rest.length > 0) yield rest;
  }
}
