import type { SampleFormat } from "../audio/format.js";
import { NO_BYTES } from "../base/bytes.js";
import { DecoderThread, type Lender } from "../native/decoder-thread.js";
import { wavPackAddon } from "../native/wavpack.js";
import type { Source } from "../storage/source.js";
import { isOutage } from "../storage/storage.js";
import { ByteReader, spliced } from "./byte-reader.js";
import { checkedFormat } from "./containers/layout.js";
import { cannotSeek, DAMAGE, type Decoder, truncatedAt } from "./decoder.js";
import type { SongFile } from "./identify.js";

const HYBRID = 1 << 3;
const samples: Readonly<Record<number, SampleFormat>> = { 0: "f", 1: "dsd", 8: "16", 16: "16", 24: "24", 32: "32" };
const UNCORRECTED = { change: "decode the lossy part alone", reason: "the .wvc file is not beside it" };

/** A hybrid file keeps what it has left out in NAME.wvc. */
async function correctionOf({ reader, start }: SongFile): Promise<Source | undefined> {
  if (!reader.seekable || !((await reader.readExactly(start + 24, 4)).readUInt32LE() & HYBRID)) return undefined;
  return reader.source.openBeside?.(reader.source.name.endsWith("V") ? "C" : "c").catch((error: unknown) => {
    if (isOutage(error)) throw error;
    return undefined;
  });
}

function joined(first: Lender, second: Lender): Lender {
  const { size = 0 } = first;
  return {
    size: size + (second.size ?? 0),
    seekable: true,
    atHand: (position) => (position < size ? first.atHand(position) : second.atHand(position - size)),
    view: (position) => (position < size ? first.view(position) : second.view(position - size)),
  };
}

/** Without the tags, since their reader uses this too. */
export async function openWavPack(file: SongFile): Promise<Omit<Decoder, "loudnessTags">> {
  const addon = wavPackAddon();
  const main = spliced(NO_BYTES, file.reader, file.start);
  const correction = await correctionOf(file);
  const options = { mainBytes: main.size ?? -1, correctionBytes: correction?.size ?? 0 };
  const thread = new DecoderThread(addon, options, correction ? joined(main, new ByteReader(correction)) : main);
  const close = (): void => {
    thread.close();
    correction?.close();
  };
  try {
    await thread.run(addon.open);
    const { rate, channels, bits, frames, isLossless } = addon.describe(thread.handle);
    const format = checkedFormat({ rate, channels, sample: samples[bits] ?? "32" });
    let nextFrame = 0;
    let isDamaged = false;
    return {
      name: "wavpack",
      format,
      totalFrames: frames < 0 ? undefined : frames,
      bitrateKbps:
        frames > 0 ? Math.round((((main.size ?? 0) + options.correctionBytes) * 8 * rate) / frames / 1000) : 0,
      losses() {
        const losses = isLossless ? [] : [UNCORRECTED];
        return isDamaged ? [...losses, DAMAGE] : losses;
      },
      async read(into) {
        const count = await thread.run(addon.read, 0, into);
        if (count === 0 && nextFrame < frames) throw truncatedAt(nextFrame, format);
        isDamaged ||= addon.describe(thread.handle).errors > 0;
        nextFrame += count;
        return count;
      },
      async seek(frame) {
        if (!main.seekable) throw cannotSeek();
        nextFrame = frame;
        await thread.run(addon.seek, frame);
      },
      close,
    };
  } catch (error) {
    close();
    throw error;
  }
}
