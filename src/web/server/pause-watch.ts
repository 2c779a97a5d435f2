// A paused player touches neither its DAC nor its share, so nothing tells it when they go or come back. It is the
// page's process that looks, and only while a page is in sight, so that the daemon is otherwise never woken.
import { setTimeout as sleep } from "node:timers/promises";
import { codeOf, messageOf } from "../../base/errors.js";
import { isAlsaOutput } from "../../checks/devices/dacs.js";
import { withClient } from "../../mpd-client/client.js";
import type { MpdAddress } from "../../mpd-client/errors.js";
import type { NowPlaying } from "../../mpd-client/now-playing.js";
import { ABSENT } from "../../native/alsa-errors.js";
import type { Settings } from "../../settings.js";
import type { Events } from "./events.js";

const LOOK_MS = 2000;

interface Surroundings {
  readonly events: Events;
  readonly playerAddress: MpdAddress;
  readonly settings: Settings;
}

/** Why something is away; null if it is there, and undefined if that is not known. */
type Absence = string | null | undefined;

/** Looks again and again while that is wanted, and tells of each change. */
class Lookout {
  absence: Absence;
  #isWanted = false;
  #isLooking = false;

  constructor(
    private readonly context: Surroundings,
    private readonly look: () => Promise<Absence>,
  ) {}

  want(isWanted: boolean): void {
    this.#isWanted = isWanted;
    if (!isWanted) this.absence = undefined;
    else if (!this.#isLooking) void this.#keepLooking();
  }

  async #keepLooking(): Promise<void> {
    const { events } = this.context;
    this.#isLooking = true;
    for (;;) {
      await sleep(LOOK_MS);
      if (!this.#isWanted || !events.hasListeners) break;
      const absence = await this.look().catch(() => undefined);
      if (!this.#isWanted || absence === this.absence) continue;
      this.absence = absence;
      events.tellOf("player");
    }
    this.absence = undefined;
    this.#isLooking = false;
  }
}

/** A DAC that is busy is there: as a rule it is the paused player that holds it. */
async function absenceOf(device: string): Promise<string | null> {
  const { probeFormats } = await import("../../checks/devices/formats.js");
  try {
    await probeFormats(device);
  } catch (error) {
    if (["ENOENT", "ENODEV", "ENXIO"].includes(codeOf(error) ?? "")) return messageOf(error);
  }
  return null;
}

export class PauseWatch {
  readonly #dac: Lookout;
  readonly #storage: Lookout;
  #enabledNames: readonly string[] = [];

  constructor(private readonly context: Surroundings) {
    this.#dac = new Lookout(context, () => this.#lookAtDacs());
    this.#storage = new Lookout(context, async () => {
      const { fields } = await withClient(context.playerAddress, (player) => player.query(["checkstorage"]));
      return fields.get("storage_error") ?? null;
    });
  }

  /** Takes the player's word, and gives it with what has been seen during this pause. */
  updated(now: NowPlaying): NowPlaying {
    const isPaused = now.state === "pause" && now.lentTo === undefined;
    this.#enabledNames = now.outputs.filter(({ enabled }) => enabled).map(({ name }) => name);
    this.#dac.want(isPaused);
    this.#storage.want(isPaused);
    if (this.#dac.absence) return { ...now, error: this.#dac.absence, errorCode: "output-away" };
    const isBack = this.#dac.absence === null && now.errorCode === "output-away" && now.error?.includes(ABSENT);
    const told = isBack ? { ...now, error: undefined, errorCode: undefined } : now;
    if (told.error !== undefined || !this.#storage.absence) return told;
    return { ...told, error: this.#storage.absence, errorCode: "storage-away" };
  }

  /** As during play, it is a fault only if no output is left. */
  async #lookAtDacs(): Promise<Absence> {
    let absence: Absence;
    for (const output of this.context.settings.outputs) {
      if (!this.#enabledNames.includes(output.name)) continue;
      if (!isAlsaOutput(output) || output.plugin !== "alsa") return undefined;
      absence = await absenceOf(output.driver.settings.device);
      if (absence === null) break;
    }
    return absence;
  }
}
