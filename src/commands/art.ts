import type { Artwork } from "../artwork/artwork.js";
import { CommandError } from "../base/errors.js";
import type { Picture } from "../decoders/metadata/findings.js";
import type { Library } from "../library/library.js";
import { line, type ReplyPart } from "../protocol/reply.js";
import type { MusicFiles } from "../storage/music-files.js";
import { isOutage, StorageError } from "../storage/storage.js";
import { text, unsigned } from "./arguments.js";
import { command, type Commands } from "./command.js";
import type { Context } from "./context.js";
import { PictureTransfer } from "./picture-transfer.js";

/** A key such as "OK", "ACK" or "binary" would let a file's tag pass for a part of the protocol. */
const RESERVED_KEY = /^(OK|ACK|list_OK|binary$)/;

/** A file's comments are 4 MiB at most, and are held as bytes and as text. */
const COMMENTS_BYTES = 8 * 1024 * 1024;

export function artCommands(library: Library, musicFiles: MusicFiles): Commands {
  let loaded: Promise<Artwork> | undefined;
  function artwork(): Promise<Artwork> {
    loaded ??= import("../artwork/artwork.js").then(({ Artwork }) => new Artwork(library, musicFiles));
    return loaded;
  }

  const transfers = new WeakMap<Context, PictureTransfer>();

  function transferOf(context: Context): PictureTransfer {
    const transfer = transfers.get(context) ?? new PictureTransfer(context.connection);
    transfers.set(context, transfer);
    return transfer;
  }

  async function chunkOf(
    picture: Picture,
    offset: number,
    context: Context,
    type?: string,
  ): Promise<Iterable<ReplyPart>> {
    const { length } = picture.data;
    if (offset + context.binaryLimit >= length) (await artwork()).release(picture);
    const header = line("size", length) + (type ? line("type", type) : "");
    return transferOf(context).send(header, picture, offset, context.binaryLimit);
  }

  return {
    albumart: command("read", [text, unsigned], async (context, name, offset) => {
      const { song, cover: data } = context.partition.playback.guest ?? {};
      if (data && song?.uri === name) return chunkOf({ data }, offset, context);
      const { uri } = await context.locate(name);
      const cover = await transferOf(context).open(`cover ${uri}`, offset, async () =>
        (await artwork()).cover(uri, offset === 0).catch(noneUnlessOutage),
      );
      if (!cover) throw new CommandError("missing", "No file exists");
      if (offset > cover.data.length) throw new CommandError("argument", "Offset too large");
      return chunkOf(cover, offset, context);
    }),
    readpicture: command("read", [text, unsigned], async (context, name, offset) => {
      const { song, cover: data } = context.partition.playback.guest ?? {};
      if (data && song?.uri === name) return chunkOf({ data }, offset, context);
      const { uri } = await context.locate(name);
      const picture = await transferOf(context).open(`embedded ${uri}`, offset, async () =>
        (await artwork()).embedded(uri, offset === 0).catch(refuseFile),
      );
      if (picture && offset > picture.data.length) throw new CommandError("argument", "Bad file offset");
      return picture && chunkOf(picture, offset, context, picture.mimeType);
    }),
    readcomments: command("read", [text], async (context, name) => {
      const { uri } = await context.locate(name);
      await context.connection.reserve(COMMENTS_BYTES);
      const comments = await (await artwork()).comments(uri).catch(refuseFile);
      return comments.flatMap(([key, value]) => (RESERVED_KEY.test(key) ? [] : line(key, value)));
    }),
  };
}

function refuseFile(error: unknown): never {
  if (!(error instanceof StorageError)) throw error;
  throw new CommandError(error.fault === "missing" ? "missing" : "system", error.message);
}

function noneUnlessOutage(error: unknown): undefined {
  return error instanceof StorageError && !isOutage(error) ? undefined : refuseFile(error);
}
