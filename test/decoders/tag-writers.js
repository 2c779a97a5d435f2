import { join, littleEndian, pairsOf } from "../rig/fixtures/bytes.js";

/** An APEv2 tag without a header. A list is several values; `cover` and `back` are pictures' bytes. */
export function apeTag(tags, cover, back) {
  const item = (name, flags, value) => join(littleEndian(value.length, 4), littleEndian(flags, 4), name, "\0", value);
  const items = Object.entries(tags).map(([name, values]) => item(name, 0, Buffer.from([values].flat().join("\0"))));
  if (back) items.push(item("Cover Art (Back)", 2, join("back.png\0", back)));
  if (cover) items.push(item("Cover Art (Front)", 2, join("cover.png\0", cover)));
  const body = join(...items);
  const fields = [2000, body.length + 32, items.length, 0].map((field) => littleEndian(field, 4));
  return join(body, "APETAGEX", ...fields, Buffer.alloc(8));
}

export function id3v1({ title = "", artist = "", album = "", year = "", track = 0, genre = 255 }) {
  const padded = (text, length) => text.padEnd(length, "\0");
  return join("TAG", padded(title, 30), padded(artist, 30), padded(album, 30), padded(year, 33), [track, genre]);
}

export const utf16Frame = (id, text) => [id, join([1, 0xff, 0xfe], Buffer.from(text, "utf16le"))];
export const latin1Frame = (id, text) => [id, join([0], text)];

/** A FLAC file with a further metadata block after its first. */
export function withFlacBlock(flac, type, content) {
  const header = join([type], littleEndian(content.length, 3).reverse());
  return join(flac.subarray(0, 42), header, content, flac.subarray(42));
}

/** `tags` may hold bytes where text would be. */
export function vorbisComments(tags) {
  const fields = (Array.isArray(tags) ? tags : pairsOf(tags)).map(([name, value]) =>
    join(name, "=", Buffer.from(value)),
  );
  const sized = fields.map((field) => join(littleEndian(field.length, 4), field));
  return Buffer.concat([littleEndian(0, 4), littleEndian(fields.length, 4), ...sized]);
}

/** A WMA file with a further Extended Content Description object. Each picture is [role, bytes]. */
export function withAsfPictures(asf, ...pictures) {
  const wide = (text) => Buffer.from(`${text}\0`, "utf16le");
  const sized = (bytes) => join(littleEndian(bytes.length, 2), bytes);
  const fields = pictures.map(([role, data]) => {
    const value = join([role], littleEndian(data.length, 4), wide("image/png"), wide(""), data);
    return join(sized(wide("WM/Picture")), littleEndian(1, 2), sized(value));
  });
  const body = join(littleEndian(fields.length, 2), ...fields);
  const object = join(Buffer.from("40a4d0d207e3d21197f000a0c95ea850", "hex"), littleEndian(body.length + 24, 8), body);
  const sizes = join(littleEndian(asf.readUInt32LE(16) + object.length, 8), littleEndian(asf.readUInt32LE(24) + 1, 4));
  return join(asf.subarray(0, 16), sizes, asf.subarray(28, 30), object, asf.subarray(30));
}
