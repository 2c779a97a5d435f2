// DIDL-Lite, in which a ContentDirectory describes its objects (UPnP ContentDirectory:1, 2.8).
import { detached } from "../../base/text.js";
import { type XmlElement, textOf, elementsNamed, parseXml } from "../../base/xml.js";
import type { Song } from "../../song/song.js";
import { tagLines, type TagPair } from "../../song/tags.js";

export interface MediaObject {
  readonly id: string;
  readonly title: string;
  /** Absent for a container. */
  readonly song?: Omit<Song, "uri">;
}

const tagsByElement = new Map([
  ["title", "Title"],
  ["artist", "Artist"],
  ["album", "Album"],
  ["genre", "Genre"],
  ["date", "Date"],
  ["originalTrackNumber", "Track"],
  ["originalDiscNumber", "Disc"],
]);

function tagsOf(item: XmlElement): string {
  const pairs = item.children.flatMap(({ name, attributes: { role }, text }): TagPair[] => {
    // A role is a tag's name, such as "AlbumArtist" or "Composer".
    const tag =
      (name === "artist" || name === "author") && role && role !== "Performer" ? role : tagsByElement.get(name);
    return tag === undefined ? [] : [[tag, text.trim()]];
  });
  if (!pairs.some(([name]) => name === "Artist")) pairs.push(["Artist", textOf(item, "creator")]);
  return tagLines(pairs);
}

function durationMsOf(text = ""): number | undefined {
  const parts = /^(\d+):(\d+):(\d+(?:\.\d+)?)$/.exec(text)?.slice(1);
  return parts && Math.round(parts.reduce((seconds, part) => seconds * 60 + Number(part), 0) * 1000);
}

function songOf(item: XmlElement): MediaObject["song"] {
  if (!textOf(item, "class").startsWith("object.item.audioItem")) return undefined;
  // Anything but HTTP could name a file of this machine.
  const resources = elementsNamed(item, "res").filter(({ text }) => /^https?:\/\/\S+$/i.test(text.trim()));
  // DLNA marks what the server would transcode.
  const original =
    resources.find(({ attributes }) => !attributes.protocolInfo?.includes("DLNA.ORG_CI=1")) ?? resources[0];
  return (
    original && {
      realUri: detached(original.text.trim()),
      tags: detached(tagsOf(item)),
      durationMs: durationMsOf(original.attributes.duration),
    }
  );
}

/** The containers and the audio items. */
export function parseDidl(xml: string): MediaObject[] {
  return (parseXml(xml).children[0]?.children ?? []).flatMap((element) => {
    const object = { id: detached(element.attributes.id ?? ""), title: detached(textOf(element, "title")) };
    if (element.name === "container") return [object];
    const song = songOf(element);
    return song ? [{ ...object, song }] : [];
  });
}
