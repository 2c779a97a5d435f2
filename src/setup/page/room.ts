import { hostname } from "node:os";
import { BOOT_FOLDER } from "../../appliance/places.js";
import { isAppliance, type Reply, saveCardSettings } from "../../appliance/requests.js";
import { Turns } from "../../base/turns.js";
import { FileSection } from "../../config/file-section.js";
import { defaultFolders } from "../../config/paths.js";
import type { UpstreamAddress } from "../../library/settings.js";
import type { Settings } from "../../settings.js";
import type { Choices } from "../choices/choices.js";
import { settingsOf, withChoices } from "../choices/overlay.js";
import { type AlsaOutput, isAlsaOutput } from "../devices/alsa-outputs.js";
import { addressOf, type Ask, StandingConnection, talkTo } from "../mpd-client.js";
import type { PlayerAccess, Running } from "./messages.js";

/** The player as the page's process knows it: its settings, a way to talk to it, and a way to change them. */
export class Room {
  readonly isAppliance = isAppliance();
  readonly playerAddress: UpstreamAddress;
  /** For whatever must not overlap: saving, the test tone, an update. */
  readonly changes = new Turns();
  readonly watcher: StandingConnection;
  settings: Settings;
  #onApplied: ((error: string | undefined) => void) | undefined;

  constructor(
    public running: Running,
    { socketPath, password }: PlayerAccess,
    private readonly askToApply: (choices: Choices) => void,
  ) {
    this.playerAddress = addressOf(socketPath, 0, password);
    this.watcher = new StandingConnection(this.playerAddress);
    this.settings = this.settingsWith({});
  }

  get name(): string {
    return this.settings.discovery.name.replaceAll("%h", hostname().split(".")[0] ?? "");
  }

  get stateFolder(): string {
    return defaultFolders(this.running.home).state;
  }

  /** An mpd.conf on the appliance's card takes the place of what the page would save. */
  get isLocked(): boolean {
    return this.isAppliance && this.running.entries.some(({ place }) => place.startsWith(`${BOOT_FOLDER}/`));
  }

  /** The output that the page sets: the first ALSA one that the configuration names. */
  get dac(): AlsaOutput | undefined {
    if (!this.running.entries.some(({ name }) => name === "audio_output")) return undefined;
    return this.settings.outputs.filter(isAlsaOutput).find(({ plugin }) => plugin === "alsa");
  }

  talk<Result>(conversation: (ask: Ask) => Promise<Result>): Promise<Result> {
    return talkTo(this.playerAddress, conversation);
  }

  /** What the settings would be. Throws if they would be wrong. */
  settingsWith(choices: Choices): Settings {
    const { file, entries, home } = this.running;
    return settingsOf(withChoices(new FileSection(file, entries, { home, onWarning: () => {} }), choices));
  }

  /** Saves and applies. To be called within a turn of `changes`. */
  save(choices: Choices): Promise<Reply> {
    if (this.isAppliance) return saveCardSettings(choices);
    return new Promise((resolve, reject) => {
      this.#onApplied = (error) => (error === undefined ? resolve({}) : reject(new Error(error)));
      this.askToApply(choices);
    });
  }

  noteApplied(running: Running, error: string | undefined): void {
    this.running = running;
    this.settings = this.settingsWith({});
    this.#onApplied?.(error);
  }
}
