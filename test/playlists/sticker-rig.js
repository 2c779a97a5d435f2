/** Sends stickers, each as [type, uri, name, value], as a backup's restoring does. */
export async function importStickers(client, stickers) {
  for (let at = 0; at < stickers.length; at += 64)
    await client.send("stickerimport", ...stickers.slice(at, at + 64).flat());
  await client.send("stickerimport");
}

/** Every sticker, in the same form, sorted. */
export async function exported(client) {
  const values = (await client.send("stickerexport")).map(([, value]) => value);
  return Array.from({ length: values.length / 4 }, (_, index) => values.slice(index * 4, index * 4 + 4)).sort();
}
