import { hostname } from "node:os";
import { join } from "node:path";
import { BOOT_FOLDER } from "../../base/appliance-paths.js";
import { Mutex } from "../../base/concurrency.js";
import { type AlsaOutput, isAlsaOutput } from "../../checks/devices/dacs.js";
import { FileSection } from "../../config/file-section.js";
import { defaultFolders } from "../../config/paths.js";
import { withHostName } from "../../discovery/settings.js";
import { addressOf, MpdClient } from "../../mpd-client/client.js";
import type { MpdAddress } from "../../mpd-client/errors.js";
import { LOCAL_SHARE, type Choices } from "../../preferences/schema.js";
import { settingsOf, withChoices } from "../../preferences/to-config.js";
import type { Settings } from "../../settings.js";
import { LibraryBrowser } from "./browser.js";
import { Events } from "./events.js";
import type { Change, PasswordTry, PlayerAccess, Running } from "./messages.js";
import { Neighbours } from "./neighbours.js";
import { PauseWatch } from "./pause-watch.js";
import { type Platform, currentPlatform } from "./platform.js";
import type { Thumbnails } from "./thumbnails.js";

/** The player as the page's process knows it: its settings, a way to talk to it, and a way to change them. */
export class PageContext {
  readonly platform: Platform;
  readonly playerAddress: MpdAddress;
  /** For whatever must not overlap: saving, the test tone, an update. */
  readonly changes = new Mutex();
  /** One connection for what is asked again and again, as each new one leaves garbage in the daemon. */
  readonly player: MpdClient;
  readonly browser: LibraryBrowser;
  readonly events: Events;
  readonly neighbours = new Neighbours(() => this.events.tellOf("rooms"));
  readonly pauseWatch = new PauseWatch(this);
  /** Has the daemon take a change. */
  readonly apply: (change: Change) => Promise<void>;
  settings: Settings;
  /** The daemon's last lines, as they were when the latest visitor came. */
  recentLog: readonly string[] = [];
  #thumbnails: Promise<Thumbnails> | undefined;
  #onApplied: ((error: Error | undefined) => void) | undefined;

  constructor(
    public running: Running,
    { socketPath, password }: PlayerAccess,
    askToApply: (change: Change) => void,
    /** Asks the daemon's throttle, and gives the time that the visitor must wait, or 0. */
    readonly judgePassword: (attempt: PasswordTry) => Promise<number>,
  ) {
    this.playerAddress = addressOf(socketPath, 0, password);
    this.player = new MpdClient(this.playerAddress);
    this.browser = new LibraryBrowser(this.playerAddress);
    this.events = new Events(this.playerAddress, () => this.browser.forget());
    this.apply = (change: Change): Promise<void> =>
      new Promise((resolve, reject) => {
        this.#onApplied = (error) => (error === undefined ? resolve() : reject(error));
        askToApply(change);
      });
    this.platform = currentPlatform(() => this.dac, this.apply);
    this.settings = this.settingsWith({});
  }

  get name(): string {
    return withHostName(this.settings.zeroconf.name, hostname().split(".")[0] ?? "");
  }

  thumbnails(): Promise<Thumbnails> {
    const folder = join(this.settings.library.cacheFolder, "thumbnails");
    this.#thumbnails ??= import("./thumbnails.js").then(({ Thumbnails }) => new Thumbnails(this.playerAddress, folder));
    return this.#thumbnails;
  }

  get stateFolder(): string {
    return defaultFolders(this.running.home).state;
  }

  /** An mpd.conf on the appliance's card takes the place of what the page would save. */
  get isLocked(): boolean {
    return (
      this.platform.installUpdate !== undefined &&
      this.running.entries.some(({ place }) => place.startsWith(`${BOOT_FOLDER}/`))
    );
  }

  /** The output that the page sets: the first ALSA one that the configuration names. */
  get dac(): AlsaOutput | undefined {
    if (!this.running.entries.some(({ name }) => name === "audio_output")) return undefined;
    return this.settings.outputs.filter(isAlsaOutput).find(({ plugin }) => plugin === "alsa");
  }

  /** What the settings would be. Throws if they would be wrong. */
  settingsWith(choices: Choices): Settings {
    const { file, entries, home, localFolder = "" } = this.running;
    if (choices.share === LOCAL_SHARE) choices = { ...choices, share: localFolder };
    return settingsOf(withChoices(new FileSection(file, entries, { home, onWarning: () => {} }), choices));
  }

  noteApplied(running: Running, error: Error | undefined): void {
    this.running = running;
    this.settings = this.settingsWith({});
    this.events.tellOfAll();
    this.#onApplied?.(error);
  }
}
