import type { Api } from "../../../api.js";
import { type Loaded, useLoaded } from "./loading.js";
import { request } from "./requests.js";
import { useStore, versionOf } from "./state.js";

/** With `limit`, it also tells what that limit would remove. */
export function useKept(limit?: string): Loaded<(Api["GET /api/kept"][1] & { limit?: string }) | undefined> {
  const canKeep = useStore().now?.canKeep;
  return useLoaded(
    async () => (canKeep ? { limit, ...(await request("GET /api/kept", { limit })) } : undefined),
    [canKeep, limit, versionOf("update")],
  );
}
