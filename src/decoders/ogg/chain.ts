import { type AudioFormat, type Conversion, sameFormat } from "../../audio/format.js";
import type { Lender } from "../../native/decoder-thread.js";
import type { TagPair } from "../../song/tags.js";
import { spliced } from "../byte-reader.js";
import { cannotSeek, truncatedAt, type Decoder } from "../decoder.js";
import { flacDecoder } from "../flac.js";
import type { SongFile } from "../identify.js";
import { loudnessTagsIn } from "../loudness.js";
import { MetadataCollector } from "../metadata/findings.js";
import { readVorbisComments } from "../metadata/vorbis-comments.js";
import type { FrameSource } from "./converted.js";
import { type OggHead, readOggHead } from "./head.js";
import { endingAt, type OggLink, UntilNextLink } from "./links.js";

function findingsOf(head: OggHead): MetadataCollector {
  const findings = new MetadataCollector("comments");
  readVorbisComments(head.comments, findings);
  return findings;
}

async function openLink(file: SongFile, head: OggHead, link: OggLink | undefined, live: Lender): Promise<Decoder> {
  const bytes = spliced(head.pages, link ? endingAt(file.reader, link.end) : live, head.end);
  const isWhole = link !== undefined && head.firstGranule === 0;
  // A station repeats the header of a song that a listener may have joined halfway, so its length means nothing.
  if (head.streamInfo) return flacDecoder(file, { ...head.streamInfo, ...(!isWhole && { frames: undefined }) }, bytes);
  // FFmpeg trims Vorbis wrongly when all its sound is on one page.
  const length = { seconds: link?.seconds, endsSound: isWhole && head.codec === "vorbis" };
  return (await import("../ffmpeg/open.js")).openWithFfmpeg(file, bytes, length);
}

/**
 * Plays the streams of an Ogg file or station in turn, in the format of the first. Each has a decoder of its own, which
 * trims its ends exactly. Without `links`, the source cannot seek, and they are found as they come.
 */
export class OggChain implements Decoder {
  readonly name: string;
  readonly format: AudioFormat;
  readonly totalFrames: number | undefined;
  readonly original: Decoder["original"];
  private current: FrameSource;
  private index = 0;
  private findings: MetadataCollector;
  private hasNewTags: boolean;
  private closed = false;

  static async open(file: SongFile, head: OggHead, links: readonly OggLink[] | undefined): Promise<OggChain> {
    const live = new UntilNextLink(file.reader, head.end);
    const first = await openLink(file, head, links?.[0], live);
    return new OggChain(file, links, live, first, head);
  }

  private constructor(
    private readonly file: SongFile,
    private readonly links: readonly OggLink[] | undefined,
    private live: UntilNextLink,
    first: Decoder,
    head: OggHead,
  ) {
    this.name = first.name;
    this.format = first.format;
    this.totalFrames = links?.reduce((sum, link) => sum + this.framesOf(link), 0);
    this.original = links?.length === 1 ? first.original : undefined;
    this.current = first;
    this.findings = findingsOf(head);
    this.hasNewTags = !links;
  }

  get bitrateKbps(): number {
    return this.current.bitrateKbps;
  }

  losses(): Conversion[] {
    return this.current.losses?.() ?? [];
  }

  loudnessTags(): Promise<ReadonlyMap<string, string>> {
    return Promise.resolve(loudnessTagsIn(this.findings.comments));
  }

  takeTags(): readonly TagPair[] | undefined {
    const tags = this.hasNewTags ? this.findings.tags : undefined;
    this.hasNewTags = false;
    return tags;
  }

  async read(into: Uint8Array): Promise<number> {
    for (;;) {
      const count = await this.current.read(into);
      if (count > 0) return count;
      if (this.links?.[this.index]?.isTruncated) throw truncatedAt(this.totalFrames ?? 0, this.format);
      if (!(await this.enter(this.index + 1))) return 0;
    }
  }

  async seek(frame: number): Promise<void> {
    if (!this.links) throw cannotSeek();
    let index = 0;
    for (const link of this.links.slice(0, -1)) {
      if (frame < this.framesOf(link)) break;
      frame -= this.framesOf(link);
      index++;
    }
    if (index !== this.index) await this.enter(index);
    await this.current.seek(frame);
  }

  close(): void {
    this.closed = true;
    this.current.close();
  }

  private framesOf(link: OggLink): number {
    return Math.round(link.seconds * this.format.rate);
  }

  /** False if there is no such link. */
  private async enter(index: number): Promise<boolean> {
    const { reader } = this.file;
    const link = this.links?.[index];
    const start = this.links ? link?.start : await this.live.findNextLink();
    if (start === undefined) return false;
    const head = await readOggHead(reader, start);
    if (!head) throw new Error("the Ogg stream goes on in an unknown format");
    this.live = new UntilNextLink(reader, head.end);

    let next: FrameSource = await openLink(this.file, head, link, this.live);
    if (!sameFormat(next.format, this.format))
      next = await (await import("./converted.js")).converted(next, this.format);
    (this.closed ? next : this.current).close();
    this.current = next;
    this.index = index;
    this.findings = findingsOf(head);
    this.hasNewTags = true;
    return true;
  }
}
