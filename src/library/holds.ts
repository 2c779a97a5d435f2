import { Refusal } from "../base/errors.js";
import type { Catalog } from "./catalog.js";
import { isSong } from "./entry.js";

/** Whether there is a song at a URI, or one somewhere below it. */
export async function holdsSongAt(catalog: Catalog, uri: string): Promise<boolean> {
  try {
    for await (const entries of catalog.descendants(uri)) if (entries.some(isSong)) return true;
    return false;
  } catch (error) {
    if (error instanceof Refusal && error.reason === "missing") return false;
    throw error;
  }
}
