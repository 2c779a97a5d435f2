import { useLoaded } from "../player/loading.js";
import { request } from "../player/requests.js";
import { versionOf } from "../player/state.js";

/** Undefined while unknown, as it is to a visitor who may not see stickers. */
export function useFavourite(uri: string | undefined): boolean | undefined {
  const isInLibrary = uri !== undefined && !uri.includes("://");
  return useLoaded(
    async () => (isInLibrary ? request("GET /api/favourite", { id: uri }) : undefined),
    [uri, versionOf("sticker")],
  ).data?.value;
}
