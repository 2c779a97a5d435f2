// The parts of MPEG-DASH (ISO/IEC 23009-1) that concern sound. A manifest becomes the same list of segments as HLS.
import { elementsNamed, parseXml, type XmlElement } from "../../../base/xml.js";
import type { HlsSegment, MediaPlaylist, Resource } from "./playlist.js";

const MOST_SEGMENTS = 100_000;
/** Of a live stream without a timeline, so many of the latest segments are listed. */
const LIVE_SEGMENTS = 6;

const child = (parent: XmlElement, name: string): XmlElement | undefined =>
  parent.children.find((it) => it.name === name);

/** Of an ISO 8601 duration such as "PT1M30.5S". */
function secondsOf(duration = ""): number {
  const [, days = 0, hours = 0, minutes = 0, seconds = 0] =
    /^P(?:\d+Y)?(?:\d+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$/.exec(duration) ?? [];
  return ((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds);
}

function rangeOf(text: string | undefined): Resource["range"] {
  const [start = NaN, end = NaN] = (text ?? "").split("-").map(Number);
  return end >= start ? { start, length: end - start + 1 } : undefined;
}

/** The best sound of a period: its adaptation set, and the representation with the highest bit rate. */
function bestSound(period: XmlElement): [XmlElement, XmlElement] {
  const sounds = elementsNamed(period, "AdaptationSet").flatMap((set) =>
    elementsNamed(set, "Representation")
      .filter(({ attributes }) =>
        /^audio/.test(attributes.mimeType ?? set.attributes.mimeType ?? set.attributes.contentType ?? ""),
      )
      .map((representation): [XmlElement, XmlElement] => [set, representation]),
  );
  const [best] = sounds.sort(
    ([, one], [, other]) => Number(other.attributes.bandwidth) - Number(one.attributes.bandwidth),
  );
  if (!best) throw new Error("the manifest has no sound");
  if (elementsNamed(best[0], "ContentProtection").length > 0) throw new Error("the stream is copy-protected");
  return best;
}

export function parseManifest(xml: string, url: URL, nowMs = Date.now()): MediaPlaylist {
  const [root] = elementsNamed(parseXml(xml), "MPD");
  const periods = root ? elementsNamed(root, "Period") : [];
  if (!root || periods.length === 0) throw new Error("the manifest has no sound");
  const isLive = root.attributes.type === "dynamic";
  if (isLive) {
    const elapsedSeconds = (nowMs - Date.parse(root.attributes.availabilityStartTime ?? "")) / 1000;
    const period = periods.findLast(({ attributes }) => secondsOf(attributes.start) <= elapsedSeconds) ?? root;
    return segmentsOf(
      [root, period, ...bestSound(period)],
      url,
      elapsedSeconds - secondsOf(period.attributes.start),
      true,
    );
  }
  const lists = periods.map((period, index) => {
    const end = periods[index + 1]?.attributes.start ?? root.attributes.mediaPresentationDuration;
    const seconds = secondsOf(period.attributes.duration) || secondsOf(end) - secondsOf(period.attributes.start);
    return segmentsOf([root, period, ...bestSound(period)], url, seconds, false).segments;
  });
  return {
    targetSeconds: 1,
    isComplete: true,
    segments: lists.flat().map((segment, sequence) => ({ ...segment, sequence })),
  };
}

/** `levels` run from the manifest down to the representation; each inherits from those above. */
function segmentsOf(levels: readonly XmlElement[], url: URL, seconds: number, isLive: boolean): MediaPlaylist {
  const base = levels.reduce((above, level) => new URL(child(level, "BaseURL")?.text.trim() ?? "", above), url);
  const at = (link = ""): string => new URL(link, base).href;
  const playlist = (segments: HlsSegment[], targetSeconds = 2): MediaPlaylist => ({
    segments,
    isComplete: !isLive,
    targetSeconds: Math.min(60, Math.max(1, targetSeconds || 1)),
  });
  const templates = levels.flatMap((level) => child(level, "SegmentTemplate") ?? []);
  if (templates.length === 0) {
    const list = levels.flatMap((level) => child(level, "SegmentList") ?? []).at(-1);
    if (!list) return playlist([{ link: at(), sequence: 0, header: undefined }]);
    const first = child(list, "Initialization")?.attributes;
    const header = first && { link: at(first.sourceURL), range: rangeOf(first.range) };
    const start = Number(list.attributes.startNumber ?? 1);
    return playlist(
      elementsNamed(list, "SegmentURL").map(({ attributes }, index) => ({
        link: at(attributes.media),
        range: rangeOf(attributes.mediaRange),
        header,
        sequence: start + index,
      })),
    );
  }

  const template = Object.fromEntries(templates.flatMap(({ attributes }) => Object.entries(attributes)));
  const timescale = Number(template.timescale ?? 1);
  const firstNumber = Number(template.startNumber ?? 1);
  const { id = "", bandwidth = "" } = levels.at(-1)?.attributes ?? {};
  const filled = (pattern = "", values: Record<string, number> = {}): string => {
    const all: Record<string, string | number> = { "": "$", RepresentationID: id, Bandwidth: bandwidth, ...values };
    return at(
      pattern.replace(/\$(\w*)(?:%0(\d\d?)d)?\$/g, (_, name: string, width = 0) =>
        String(all[name] ?? "").padStart(Number(width), "0"),
      ),
    );
  };
  const header = template.initialization ? { link: filled(template.initialization) } : undefined;
  const segments: HlsSegment[] = [];
  function add(index: number, time: number): void {
    const link = filled(template.media, { Number: firstNumber + index, Time: time });
    // A live timeline that goes by time need not number its segments, and its times keep rising.
    const sequence = template.media?.includes("$Time") ? time : firstNumber + index;
    segments.push({ link, header, sequence });
    if (segments.length > MOST_SEGMENTS) throw new Error(`the manifest has more than ${MOST_SEGMENTS} segments`);
  }

  const timeline = templates.flatMap((it) => child(it, "SegmentTimeline") ?? []).at(-1);
  let length = Number(template.duration);
  if (timeline) {
    const end = seconds * timescale + Number(template.presentationTimeOffset ?? 0);
    let time = 0;
    for (const { attributes } of timeline.children) {
      time = Number(attributes.t ?? time);
      length = Number(attributes.d);
      const repeats = Number(attributes.r ?? 0);
      // A negative number of repeats means "until the period's end".
      const count = repeats < 0 ? Math.ceil((end - time) / length) : repeats + 1;
      for (let made = 0; made < count; made++) {
        add(segments.length, time);
        time += length;
      }
    }
  } else {
    const elapsed = (seconds * timescale) / length;
    const count = isLive ? Math.floor(elapsed) : Math.ceil(elapsed);
    const first = isLive ? Math.max(0, count - LIVE_SEGMENTS) : 0;
    for (let index = first; index < count; index++) add(index, index * length);
  }
  return playlist(segments, length / timescale);
}
