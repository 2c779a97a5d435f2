import { readFile } from "node:fs/promises";
import { replaceFile } from "../base/atomic-file.js";
import { Mutex } from "../base/concurrency.js";
import { codeOf, CommandError } from "../base/errors.js";
import type { KeepSettings } from "./settings.js";

const FORMAT = 1;

/** A stored playlist by its name, or the songs that match a filter, such as an album's. */
export interface Selection {
  readonly kind: "playlist" | "filter";
  readonly name: string;
}

export const keyOf = ({ kind, name }: Selection): string => `${kind} ${name}`;
export const playlistNamed = (name: string): Selection => ({ kind: "playlist", name });

function withoutRepeats(selections: readonly Selection[]): Selection[] {
  return [...new Map(selections.map((selection) => [keyOf(selection), selection])).values()];
}

/** What is to be kept: the playlists that the configuration names, and what clients have chosen. */
export class KeptChoices {
  readonly #saves = new Mutex();

  private constructor(
    private readonly settings: KeepSettings,
    public chosen: readonly Selection[],
  ) {}

  /** `lastKnown` stands in for a file that is not there, so that its absence costs no copies. */
  static async load(settings: KeepSettings, lastKnown: readonly Selection[]): Promise<KeptChoices> {
    let text: string;
    try {
      text = await readFile(settings.choicesFile, "utf8");
    } catch (error) {
      if (codeOf(error) === "ENOENT") return new KeptChoices(settings, lastKnown);
      throw error;
    }
    const { version = FORMAT, chosen = [] } = JSON.parse(text) as { version?: number; chosen?: Selection[] };
    if (version > FORMAT) throw new CommandError("system", `${settings.choicesFile} was written by a newer moonlet`);
    return new KeptChoices(settings, chosen);
  }

  get all(): Selection[] {
    return withoutRepeats([...this.settings.playlists.map(playlistNamed), ...this.chosen]);
  }

  has(selection: Selection): boolean {
    return this.all.some((other) => keyOf(other) === keyOf(selection));
  }

  /** Named in the configuration, so that no client can drop it. */
  isFixed({ kind, name }: Selection): boolean {
    return kind === "playlist" && this.settings.playlists.includes(name);
  }

  add(selection: Selection): Promise<void> {
    return this.#change((chosen) => [...chosen, selection]);
  }

  remove(selection: Selection): Promise<void> {
    return this.#change((chosen) => chosen.filter((other) => keyOf(other) !== keyOf(selection)));
  }

  /** The configuration cannot be changed, so the successor of a fixed playlist becomes a client's choice. */
  replace(selection: Selection, successor: Selection): Promise<void> {
    return this.#change((chosen) => {
      const replaced = chosen.map((other) => (keyOf(other) === keyOf(selection) ? successor : other));
      return this.isFixed(selection) ? [...replaced, successor] : replaced;
    });
  }

  #change(change: (chosen: readonly Selection[]) => Selection[]): Promise<void> {
    return this.#saves.run(async () => {
      const chosen = withoutRepeats(change(this.chosen));
      await replaceFile(this.settings.choicesFile, JSON.stringify({ version: FORMAT, chosen }));
      this.chosen = chosen;
    });
  }
}
