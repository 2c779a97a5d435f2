import { type ByteReader, hasMark } from "../byte-reader.js";
import type { MetadataCollector } from "./findings.js";
import { paddedText } from "./tag-text.js";

export const ID3V1_BYTES = 128;

/** ID3v1's genres by number, with Winamp's additions. */
export const genres = (
  "Blues|Classic Rock|Country|Dance|Disco|Funk|Grunge|Hip-Hop|Jazz|Metal|New Age|Oldies|Other|Pop|" +
  "R&B|Rap|Reggae|Rock|Techno|Industrial|Alternative|Ska|Death Metal|Pranks|Soundtrack|Euro-Techno|" +
  "Ambient|Trip-Hop|Vocal|Jazz+Funk|Fusion|Trance|Classical|Instrumental|Acid|House|Game|Sound Clip|" +
  "Gospel|Noise|Alt. Rock|Bass|Soul|Punk|Space|Meditative|Instrumental Pop|Instrumental Rock|Ethnic|" +
  "Gothic|Darkwave|Techno-Industrial|Electronic|Pop-Folk|Eurodance|Dream|Southern Rock|Comedy|Cult|" +
  "Gangsta Rap|Top 40|Christian Rap|Pop/Funk|Jungle|Native American|Cabaret|New Wave|Psychedelic|Rave|" +
  "Showtunes|Trailer|Lo-Fi|Tribal|Acid Punk|Acid Jazz|Polka|Retro|Musical|Rock & Roll|Hard Rock|Folk|" +
  "Folk-Rock|National Folk|Swing|Fast-Fusion|Bebop|Latin|Revival|Celtic|Bluegrass|Avantgarde|Gothic Rock|" +
  "Progressive Rock|Psychedelic Rock|Symphonic Rock|Slow Rock|Big Band|Chorus|Easy Listening|Acoustic|" +
  "Humour|Speech|Chanson|Opera|Chamber Music|Sonata|Symphony|Booty Bass|Primus|Porn Groove|Satire|" +
  "Slow Jam|Club|Tango|Samba|Folklore|Ballad|Power Ballad|Rhythmic Soul|Freestyle|Duet|Punk Rock|" +
  "Drum Solo|A Cappella|Euro-House|Dance Hall|Goa|Drum & Bass|Club-House|Hardcore|Terror|Indie|BritPop|" +
  "Afro-Punk|Polsk Punk|Beat|Christian Gangsta Rap|Heavy Metal|Black Metal|Crossover|Contemporary Christian|" +
  "Christian Rock|Merengue|Salsa|Thrash Metal|Anime|JPop|Synthpop"
).split("|");

/** The ID3v1 tag at the end of a file, if there is one. */
export async function id3v1Tag(reader: ByteReader): Promise<Buffer | undefined> {
  if (!reader.seekable || reader.size === undefined || reader.size < ID3V1_BYTES) return undefined;
  const tag = await reader.read(reader.size - ID3V1_BYTES, ID3V1_BYTES);
  return tag.length === ID3V1_BYTES && hasMark(tag, "TAG") ? tag : undefined;
}

export function readId3v1(tag: Buffer, findings: MetadataCollector): void {
  const field = (start: number, end: number): string => paddedText(tag.subarray(start, end));
  findings.addTag("Artist", field(33, 63));
  findings.addTag("Title", field(3, 33));
  findings.addTag("Album", field(63, 93));
  // Version 1.1 takes the comment's last byte for the track.
  if (tag[125] === 0) findings.addTag("Track", String(tag[126]));
  findings.addTag("Date", field(93, 97));
  findings.addTag("Genre", genres[tag.readUInt8(127)] ?? "");
  findings.addTag("Comment", field(97, 127));
}
