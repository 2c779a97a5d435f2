import { closeSync, openSync, readSync } from "node:fs";
import type { Socket } from "node:net";
import { Mutex } from "../base/concurrency.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import type { Permission } from "../commands/permissions.js";
import { NO_FILE } from "../config/config.js";
import type { FileSection } from "../config/file-section.js";
import type { Entry } from "../config/syntax.js";
import { defaultFolders } from "../config/paths.js";
import { settingsOf, withChoices } from "../preferences/to-config.js";
import { choicesFileIn, readSavedChoices, saveChoices } from "../preferences/setup-json.js";
import type { Settings } from "../settings.js";
import type { Running } from "../web/server/messages.js";
import { LOCAL_SHARE, type Choices } from "../preferences/schema.js";

const log = logFor("setup");
const pagePermissions = new Set<Permission>(["read", "add", "player", "control", "admin"]);

/** Loading node:crypto for this would cost more memory than the rest of the page. */
function randomText(): string {
  const bytes = Buffer.alloc(24);
  const descriptor = openSync("/dev/urandom", "r");
  readSync(descriptor, bytes);
  closeSync(descriptor);
  return bytes.toString("hex");
}

export interface RunningDaemon {
  readonly tcpPort?: number;
  readonly boundAddresses: readonly string[];
  admit(socket: Socket): void;
  stop(): Promise<void>;
}

export type StartDaemon = (settings: Settings) => Promise<RunningDaemon>;

/** The daemon with the page's choices laid over its configuration. New choices start it again. */
export class Supervisor {
  /** Opens the player to the page, which applies the visitor's own permissions first. */
  readonly pagePassword = randomText();
  settings!: Settings;
  running!: Running;
  readonly #choicesFile: string;
  readonly #mutex = new Mutex();
  #choices: Choices = {};
  #daemon: RunningDaemon | undefined;

  constructor(
    private readonly config: FileSection,
    private readonly startDaemon: StartDaemon,
  ) {
    this.#choicesFile = choicesFileIn(defaultFolders(config.surroundings.home).state);
  }

  get boundAddresses(): readonly string[] {
    return this.#daemon?.boundAddresses ?? [];
  }

  /** A made-up configuration follows the machine's cards and folders, and a change in it is nobody's edit. */
  get #fileEntries(): readonly Entry[] {
    return this.config.place === NO_FILE ? [] : this.config.entries;
  }

  async start(): Promise<void> {
    try {
      const saved = readSavedChoices(this.#choicesFile, this.#fileEntries);
      const names = Object.keys(saved).join(", ");
      if (names) {
        settingsOf(withChoices(this.config, saved));
        log.notice(`${this.#choicesFile} holds what was chosen on the page, which goes before mpd.conf: ${names}`);
      }
      this.#choices = saved;
    } catch (error) {
      // Going on without them would drop the admin password.
      throw new Error(`the choices of the set-up page cannot be used: ${messageOf(error)}`, { cause: error });
    }
    await this.#run(this.#choices);
  }

  /** Rejects, with the old settings running, if the new ones cannot be read, saved or started. */
  apply(changes: Choices): Promise<void> {
    return this.#mutex.run(async () => {
      if (!this.#daemon) throw new Error("the player is stopping");
      const choices = { ...this.#choices, ...changes };
      if (choices.share === LOCAL_SHARE) delete choices.share;
      settingsOf(withChoices(this.config, choices));
      await saveChoices(this.#choicesFile, choices, this.#fileEntries);
      await this.#stopDaemon();
      try {
        await this.#run(choices);
        this.#choices = choices;
      } catch (error) {
        await this.#goBack();
        throw error;
      }
    });
  }

  /** A connection that comes during a restart waits for its end. */
  admit(socket: Socket): void {
    void this.#mutex.run(() => (this.#daemon ? this.#daemon.admit(socket) : socket.destroy()));
  }

  stop(): Promise<void> {
    return this.#mutex.run(() => this.#stopDaemon());
  }

  async #goBack(): Promise<void> {
    await saveChoices(this.#choicesFile, this.#choices, this.#fileEntries).catch((error: unknown) =>
      log.error(`${this.#choicesFile} keeps the settings that failed: ${messageOf(error)}`),
    );
    await this.#run(this.#choices).catch((error: unknown) => {
      // Uncaught, this ends the process, so that its supervisor starts another. A page with no player helps nobody.
      setImmediate(() => {
        throw error;
      });
    });
  }

  async #stopDaemon(): Promise<void> {
    const daemon = this.#daemon;
    this.#daemon = undefined;
    await daemon?.stop();
  }

  async #run(choices: Choices): Promise<void> {
    const config = withChoices(this.config, choices);
    const settings = settingsOf(config);
    const byPassword = new Map(settings.access.byPassword).set(this.pagePassword, pagePermissions);
    this.#daemon = await this.startDaemon({ ...settings, access: { ...settings.access, byPassword } });
    this.settings = settings;
    const { place: file, entries, surroundings } = config;
    const own = settingsOf(withChoices(this.config, { admin_password: "" }));
    const folder = own.storage.musicDirectory;
    const hasPasswordInFile = [...own.access.byPassword.values()].some((permissions) => permissions.has("admin"));
    this.running = {
      file,
      entries,
      localFolder: folder?.kind === "local" ? folder.url : undefined,
      hasPasswordInFile,
      home: surroundings.home,
      tcpPort: this.#daemon.tcpPort,
      startedMs: Date.now(),
    };
  }
}
