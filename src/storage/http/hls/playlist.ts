// The parts of RFC 8216 that concern sound.

export interface ByteRange {
  readonly start: number;
  readonly length: number;
}

export interface Resource {
  readonly link: string;
  readonly range?: ByteRange | undefined;
  /** For AES-128. Without an initialisation vector, the segment's number is one. */
  readonly key?: { readonly link: string; readonly iv: string | undefined } | undefined;
}

export interface HlsSegment extends Resource {
  readonly sequence: number;
  /** What a decoder must read first: the header of a fragmented MP4. */
  readonly header: Resource | undefined;
}

export interface MediaPlaylist {
  readonly targetSeconds: number;
  readonly segments: readonly HlsSegment[];
  readonly isComplete: boolean;
}

const VIDEO_CODECS = /\b(avc|hvc|hev|dvh|vp0|av0|mp4v)/;

function attributesOf(list: string): Map<string, string> {
  const pairs = [...list.matchAll(/(?:^|,)\s*([A-Z\d-]+)=(?:"([^"]*)"|([^,]*))/g)];
  return new Map(pairs.map(([, name = "", quoted, plain]) => [name, quoted ?? plain ?? ""]));
}

function tagOf(line: string): [name: string, value: string] {
  const [, name = "", value = ""] = /^#EXT-X-([A-Z-]+):?(.*)/.exec(line) ?? [];
  return [name, value];
}

/** The link to the best sound of a master playlist, with as little video as can be; undefined for another playlist. */
export function chooseVariant(lines: readonly string[]): string | undefined {
  const renditions: Map<string, string>[] = [];
  const variants: { link: string; rank: number; audioId: string | undefined }[] = [];
  let pending: Map<string, string> | undefined;
  for (const line of lines) {
    const [name, value] = tagOf(line);
    if (name === "MEDIA") renditions.push(attributesOf(value));
    else if (name === "STREAM-INF") pending = attributesOf(value);
    else if (pending && !line.startsWith("#")) {
      const hasVideo = pending.has("RESOLUTION") || VIDEO_CODECS.test(pending.get("CODECS") ?? "");
      const bandwidth = Number(pending.get("BANDWIDTH")) || 1;
      variants.push({ link: line, rank: hasVideo ? -bandwidth : bandwidth, audioId: pending.get("AUDIO") });
      pending = undefined;
    }
  }
  const best = variants.sort((a, b) => b.rank - a.rank)[0];
  const sounds = renditions.filter((one) => one.get("TYPE") === "AUDIO" && one.get("GROUP-ID") === best?.audioId);
  return (sounds.find((one) => one.get("DEFAULT") === "YES") ?? sounds[0])?.get("URI") ?? best?.link;
}

export function parseMediaPlaylist(lines: readonly string[]): MediaPlaylist {
  const segments: HlsSegment[] = [];
  let targetSeconds: number | undefined;
  let sequence = 0;
  let isComplete = false;
  let key: Resource["key"];
  let header: Resource | undefined;
  let range: ByteRange | undefined;
  for (const line of lines) {
    const [name, value] = tagOf(line);
    if (name === "TARGETDURATION") targetSeconds = Math.min(Math.max(Number(value) || 1, 1), 60);
    else if (name === "MEDIA-SEQUENCE") sequence = /^\d{1,15}$/.test(value) ? Number(value) : 0;
    else if (name === "ENDLIST") isComplete = true;
    else if (name === "KEY") key = parseKey(attributesOf(value));
    else if (name === "BYTERANGE") range = parseRange(value, segments.at(-1)?.range);
    else if (name === "MAP") {
      const attributes = attributesOf(value);
      header = { link: attributes.get("URI") ?? "", range: parseRange(attributes.get("BYTERANGE")), key };
    } else if (!line.startsWith("#")) {
      segments.push({ link: line, range, key, header, sequence: sequence++ });
      range = undefined;
    }
  }
  if (targetSeconds === undefined) throw new Error("its playlist has no target duration");
  return { targetSeconds, segments, isComplete };
}

function parseKey(attributes: Map<string, string>): Resource["key"] {
  const method = attributes.get("METHOD");
  if (method === "NONE") return undefined;
  if (method !== "AES-128") throw new Error("the stream is copy-protected");
  return { link: attributes.get("URI") ?? "", iv: attributes.get("IV")?.replace(/^0x/i, "") };
}

function parseRange(text: string | undefined, previous?: ByteRange): ByteRange | undefined {
  const [, length, start] = /^(\d{1,15})(?:@(\d{1,15}))?/.exec(text ?? "") ?? [];
  if (length === undefined) return undefined;
  return { length: Number(length), start: Number(start ?? (previous ? previous.start + previous.length : 0)) };
}
