import { Mutex } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { randomHex } from "../base/random.js";
import type { Permission } from "../commands/permissions.js";
import { loadConfig, NO_FILE } from "../config/config.js";
import type { FileSection } from "../config/file-section.js";
import { defaultFolders } from "../config/paths.js";
import type { Entry } from "../config/syntax.js";
import type { Daemon } from "../core/start.js";
import { type Choices, LOCAL_SHARE } from "../preferences/schema.js";
import { choicesFileIn, readSavedChoices, saveChoices } from "../preferences/setup-json.js";
import { settingsOf, withChoices } from "../preferences/to-config.js";
import type { Settings } from "../settings.js";
import type { Running } from "../web/server/messages.js";

const log = logFor("setup");
const pagePermissions = new Set<Permission>(["read", "add", "player", "control", "admin"]);

export type StartDaemon = (settings: Settings) => Promise<Daemon>;

/** A configuration, and the page's choices that lie over it. */
interface Wishes {
  readonly config: FileSection;
  readonly choices: Choices;
}

/** The page's own way in is one more password. */
function settingsFor({ config, choices }: Wishes, pagePassword: string): Settings {
  const settings = settingsOf(withChoices(config, choices));
  const byPassword = new Map(settings.access.byPassword).set(pagePassword, pagePermissions);
  return { ...settings, access: { ...settings.access, byPassword } };
}

const choicesFileOf = (config: FileSection): string => choicesFileIn(defaultFolders(config.surroundings.home).state);

/** A made-up configuration follows the machine's cards and folders, and a change in it is nobody's edit. */
const entriesOfFile = (config: FileSection): readonly Entry[] => (config.place === NO_FILE ? [] : config.entries);

/** The daemon with the page's choices laid over its configuration. A change is checked, applied, and only then saved. */
export class LivePreferences {
  readonly #startedMs = Date.now();
  readonly #changes = new Mutex();
  #isStopped = false;

  private constructor(
    readonly daemon: Daemon,
    /** Opens the player to the page, which applies the visitor's own permissions first. */
    readonly pagePassword: string,
    private wishes: Wishes,
    public settings: Settings,
  ) {}

  static async start(config: FileSection, startDaemon: StartDaemon): Promise<LivePreferences> {
    const file = choicesFileOf(config);
    const pagePassword = randomHex(24);
    let wishes: Wishes;
    let settings: Settings;
    try {
      wishes = { config, choices: readSavedChoices(file, entriesOfFile(config)) };
      settings = settingsFor(wishes, pagePassword);
    } catch (error) {
      // Going on without them would drop the admin password.
      throw new Error(`the choices of the set-up page cannot be used: ${messageOf(error)}`, { cause: error });
    }
    const names = Object.keys(wishes.choices).join(", ");
    if (names) log.notice(`${file} holds what was chosen on the page, which goes before mpd.conf: ${names}`);
    return new LivePreferences(await startDaemon(settings), pagePassword, wishes, settings);
  }

  get running(): Running {
    const { config, choices } = this.wishes;
    const { place: file, entries, surroundings } = withChoices(config, choices);
    const own = settingsOf(withChoices(config, { admin_password: "" }));
    const folder = own.storage.musicDirectory;
    return {
      file,
      entries,
      localFolder: folder?.kind === "local" ? folder.url : undefined,
      hasPasswordInFile: [...own.access.byPassword.values()].some((permissions) => permissions.has("admin")),
      home: surroundings.home,
      tcpPort: this.daemon.tcpPort,
      startedMs: this.#startedMs,
    };
  }

  /** Rejects, with the old settings running, if the new ones cannot be read, applied or saved. */
  choose(changes: Choices): Promise<void> {
    return this.#changes.run(async () => {
      const former = this.wishes;
      const { config } = former;
      const choices = { ...former.choices, ...changes };
      if (choices.share === LOCAL_SHARE) delete choices.share;
      await this.#apply({ config, choices });
      try {
        await saveChoices(choicesFileOf(config), choices, entriesOfFile(config));
      } catch (error) {
        await this.#apply(former);
        throw error;
      }
    });
  }

  /** For the card, where root has written the preferences into the configuration. Rejects as `choose` does. */
  reload(): Promise<void> {
    return this.#changes.run(() => {
      const config = loadConfig(this.wishes.config.place, { onWarning: () => {} });
      return this.#apply({ ...this.wishes, config });
    });
  }

  restart(): Promise<void> {
    return this.#changes.run(() => (this.#isStopped ? undefined : this.daemon.restart()));
  }

  stop(): Promise<void> {
    return this.#changes.run(() => {
      this.#isStopped = true;
      return this.daemon.stop();
    });
  }

  async #apply(wishes: Wishes): Promise<void> {
    if (this.#isStopped) throw new Error("the player is stopping");
    const settings = settingsFor(wishes, this.pagePassword);
    await this.daemon.apply(settings);
    this.wishes = wishes;
    this.settings = settings;
  }
}
