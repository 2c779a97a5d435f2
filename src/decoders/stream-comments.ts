// The tags of a song whose source cannot seek: a stream, or a file on a server without ranges.
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { within } from "../base/timeout.js";
import type { TagPair } from "../song/tags.js";
import type { Source } from "../storage/source.js";
import { ByteReader, hasMark } from "./byte-reader.js";
import { identify, type SongFile } from "./identify.js";
import { isLoudnessTag, statesGain } from "./loudness.js";
import { MAX_TAG_BLOCK_BYTES, MetadataCollector } from "./metadata/findings.js";
import { readLeadingComments, readOwnComments } from "./metadata/read-metadata.js";

/** Tags at the end come only after all the sound, and the song waits for them. */
const TAIL_PATIENCE_MS = 10_000;
const LARGEST_FETCHED_FILE = 1e9;
/** Tag readers step back and forth in this much of the end, and each step back would fetch the file again. */
const TAIL_BYTES = 1024 * 1024;

/** Keeps what is read of a stream's start, so that it can be read twice: for its tags, and then by the decoder. */
class Recording {
  #bytes = Buffer.alloc(0);
  #length = 0;

  constructor(private readonly source: Source) {}

  async record(position: number): Promise<Uint8Array> {
    if (position > MAX_TAG_BLOCK_BYTES) throw new Error("the tags are too large");
    while (position >= this.#length) {
      const view = await this.source.view(this.#length);
      if (view.length === 0) return view;
      const length = this.#length + view.length;
      if (length > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], Math.ceil(1.5 * length));
      this.#bytes.set(view, this.#length);
      this.#length = length;
    }
    return this.#bytes.subarray(position, this.#length);
  }

  /** Gives the memory back once reading has passed the recording. */
  replay(position: number): Promise<Uint8Array> {
    if (position < this.#length) return Promise.resolve(this.#bytes.subarray(position, this.#length));
    this.#bytes = Buffer.alloc(0);
    this.#length = 0;
    return this.source.view(position);
  }
}

function viewedThrough(source: Source, view: Source["view"]): Source {
  const { name, size, seekable, mimeType } = source;
  return {
    name,
    size,
    seekable,
    mimeType,
    view,
    openBeside: source.openBeside?.bind(source),
    close: () => source.close(),
  };
}

/** As `identify`, for a source that cannot seek. The gain is noted as it passes, as it may be asked for at any time. */
export async function identifyStream(source: Source): Promise<SongFile> {
  const recording = new Recording(source);
  const findings = new MetadataCollector("comments");
  try {
    const head = await identify(viewedThrough(source, (position) => recording.record(position)));
    // Ogg's decoder reads the comments of each link itself.
    if (head.kind !== "ogg") await readLeadingComments(head, findings);
  } catch {
    // A fault that keeps the song from playing is met again by its decoder, which reports it.
  }
  const leading = [...findings.comments, ...findings.loudness].filter(isLoudnessTag);
  const file = await identify(viewedThrough(source, (position) => recording.replay(position)));
  const isMp4 = hasMark(await file.reader.view(file.start, 8), "ftyp", 4);
  const mayEndInTags = !isMp4 && file.kind !== "flac" && file.kind !== "ogg";
  if (statesGain(leading) || !mayEndInTags) return { ...file, streamComments: () => Promise.resolve(leading) };
  return { ...file, streamComments: async () => [...leading, ...(await trailingComments(source))] };
}

/** Fetches the file a second time, to its end. */
async function trailingComments(source: Source): Promise<TagPair[]> {
  if (!source.openSeekable || (source.size ?? Infinity) >= LARGEST_FETCHED_FILE) return [];
  const opening = source.openSeekable();
  const reading = opening.then(async (whole) => readOwnComments(await identify(withTailHeld(whole))));
  try {
    return await within(TAIL_PATIENCE_MS, reading, "the server has no ranges, and is too slow");
  } catch (error) {
    logFor("player").warning(`${source.name}: cannot look for a gain at the end of the file: ${messageOf(error)}`);
    return [];
  } finally {
    opening.then((whole) => whole.close()).catch(() => undefined);
  }
}

function withTailHeld(source: Source): Source {
  const start = Math.max(0, (source.size ?? Infinity) - TAIL_BYTES);
  let tail: Buffer | undefined;
  return viewedThrough(source, async (position) => {
    if (position < start) return source.view(position);
    tail ??= await new ByteReader(source).read(start, TAIL_BYTES);
    return tail.subarray(position - start);
  });
}
