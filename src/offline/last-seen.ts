import { join } from "node:path";
import { CommandError } from "../base/errors.js";
import { CachedJson } from "./cached-json.js";
import type { Selection } from "./choices.js";

const FORMAT = 1;

interface Saved {
  readonly version: number;
  readonly chosen?: readonly Selection[];
  readonly playlistNames?: readonly string[];
  readonly uris?: readonly (readonly [key: string, uris: readonly string[]])[];
}

/** How things last stood. It tells whose copies they are when a playlist or its songs go missing, even after a restart. */
export class LastSeen {
  /** Whether there may be copies of which it knows nothing. */
  isBlank: boolean;
  chosen: readonly Selection[];
  /** Of all stored playlists, kept or not. A renamed one is sought among those that are new. */
  playlistNames: readonly string[];
  /** The songs of each selection, by its key. */
  readonly uris: Map<string, readonly string[]>;

  private constructor(
    private readonly file: CachedJson<Saved>,
    saved: Saved | undefined,
  ) {
    this.isBlank = saved?.uris === undefined;
    this.chosen = saved?.chosen ?? [];
    this.playlistNames = saved?.playlistNames ?? [];
    this.uris = new Map(saved?.uris);
  }

  static async load(folder: string): Promise<LastSeen> {
    const file = new CachedJson<Saved>(join(folder, "last-seen.json"));
    const saved = await file.read();
    if (saved && saved.version > FORMAT)
      throw new CommandError("system", `${file.path} was written by a newer moonlet`);
    return new LastSeen(file, saved);
  }

  save(): Promise<void> {
    const { chosen, playlistNames } = this;
    return this.file.write({ version: FORMAT, chosen, playlistNames, uris: [...this.uris] });
  }
}
