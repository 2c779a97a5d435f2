import { writeFileSync } from "node:fs";
import type { Socket } from "node:net";
import { join } from "node:path";
import { isLoopback } from "../../base/addresses.js";
import { Mutex, Wakeup } from "../../base/concurrency.js";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { ProblemError } from "../../base/problem.js";
import type { Lease } from "../../player/playback/playback.js";
import { tagLines } from "../../song/tags.js";
import { Engine, freePort, requireEngines } from "../engine.js";
import { configText, ENGINE_DEVICE, EngineDac } from "../engine-dac.js";
import type { InputHost } from "../host.js";
import { checkSender, noteWrongPassword } from "./admission.js";
import { readMetadata } from "./metadata.js";
import { Slider, volumeAfterSlide } from "./slider.js";

const HOLDER = "AirPlay";
/** shairport-sync's limit is 50 bytes. */
const MOST_NAME_BYTES = 50;
const ADDRESS_WAIT_MS = 1000;
/** shairport-sync 4 refuses less than 60, and version 3 also drops a sender that pauses for this long. */
const SESSION_TIMEOUT_SECONDS = 120;
const tagOfCode: Partial<Record<string, string>> = {
  minm: "Title",
  asar: "Artist",
  asal: "Album",
  asgn: "Genre",
  ascp: "Composer",
};
const SIGNAL_PATH = {
  decoder: "AirPlay",
  conversion: { change: "add or drop a sample now and then", reason: "the DAC must keep the sender's time" },
};
const log = logFor("airplay");

/** Runs shairport-sync, and lends it the DAC while a sender plays. */
export class AirPlayReceiver {
  readonly #dac: EngineDac;
  readonly #engine: Engine;
  readonly #metadata: Socket;
  readonly #mutex = new Mutex();
  readonly #addressCame = new Wakeup();
  readonly #slider = new Slider();
  #config = "";
  #lease: Lease | undefined;
  #sender: { address?: string; ownAddress?: string; cover?: Buffer } = {};
  #tags = new Map<string, string>();
  /** Each song and cover gets a URI of its own, since clients keep covers by URI. */
  #serial = Date.now();

  private constructor(
    private readonly host: InputHost,
    private readonly port: number,
  ) {
    this.#dac = new EngineDac(host);
    this.#metadata = readMetadata(this.#pipe, (code, data) => this.#receive(code, data));
    this.#updateConfig();
    this.#engine = new Engine("shairport-sync", ["--configfile", this.#configFile, "--use-stderr"], {
      environment: this.#dac.environment,
      onLine: (line) => {
        if (line === "moonlet: begin") this.#inTurn(() => this.#begin());
        if (line === "moonlet: end") this.#inTurn(() => this.#end());
        if (line.includes("Password authorization failed")) this.#slowDownGuesser();
      },
      onExit: () => this.#inTurn(() => this.#end()),
    });
  }

  static async start(host: InputHost): Promise<AirPlayReceiver> {
    if (host.boundAddresses.every(isLoopback)) {
      throw new ProblemError({ code: "hidden" }, "off, as bind_to_address keeps this player off the network");
    }
    try {
      requireEngines("shairport-sync");
    } catch (error) {
      throw new ProblemError({ code: "program-missing", programs: ["shairport-sync"] }, messageOf(error));
    }
    return new AirPlayReceiver(host, await freePort());
  }

  /** shairport-sync reads its name only as it starts. A sender that plays is left to finish first. */
  reconfigure(): void {
    if (!this.#lease && this.#updateConfig()) void this.#engine.restart();
  }

  async stop(): Promise<void> {
    await this.#engine.stop();
    this.#metadata.destroy();
    await this.#mutex.run(() => {
      this.#dac.dispose();
      this.#lease?.release();
    });
  }

  get #configFile(): string {
    return join(this.#dac.folder, "shairport-sync.conf");
  }

  get #pipe(): string {
    return join(this.#dac.folder, "metadata");
  }

  /** Tells whether it has changed. */
  #updateConfig(): boolean {
    const config = configOf(this.host, this.port, this.#pipe);
    if (config === this.#config) return false;
    this.#config = config;
    writeFileSync(this.#configFile, config, { mode: 0o600 });
    return true;
  }

  #inTurn(step: () => void | Promise<void>): void {
    this.#mutex.run(step).catch((error: unknown) => {
      log.warning(`a sender was turned away: ${messageOf(error)}`);
      void this.#engine.restart();
    });
  }

  /** AirPlay's password is also one of MPD's, so it must be no quicker to guess here. */
  #slowDownGuesser(): void {
    const waitMs = noteWrongPassword();
    if (waitMs === 0) return;
    log.notice(`off for ${Math.ceil(waitMs / 1000)} s, after too many wrong passwords`);
    void this.#engine.restart(waitMs);
  }

  /** shairport-sync waits for a line on its standard input before it opens the DAC. */
  async #begin(): Promise<void> {
    const { host } = this;
    if (this.#sender.ownAddress === undefined)
      await this.#addressCame.next(new AbortController().signal, ADDRESS_WAIT_MS);
    const { address = "", ownAddress = "" } = this.#sender;
    checkSender(this.host, { from: address, to: ownAddress });
    if (!this.#lease) {
      await host.core.emitAndWait("dacWanted", {
        isAdmin: host.isPlayerPasswordAdmin || host.allows(address, "admin"),
      });
      const lease = await host.partition.playback.lend(HOLDER, () => {
        this.#dac.close();
        void this.#engine.restart();
      });
      this.#lease = lease;
      await this.#dac.open(SIGNAL_PATH);
      lease.stayPaused();
    }
    this.#dac.setMuted(this.#slider.isMuted);
    if (this.#slider.place !== undefined) await this.#slide(undefined, this.#slider.place);
    this.#show();
    this.#engine.send("\n");
  }

  #end(): void {
    this.#dac.close();
    this.#lease?.release();
    this.#lease = undefined;
    this.#sender = {};
    this.#slider.startSession();
    this.#tags.clear();
    this.reconfigure();
  }

  #receive(code: string, data: Buffer): void {
    const tag = tagOfCode[code];
    if (tag) this.#tags.set(tag, data.toString());
    else if (code === "mdst") this.#tags = new Map();
    else if (code === "PICT") this.#sender.cover = data.length > 0 ? data : undefined;
    else if (code === "pvol") this.#noteSlider(parseFloat(data.toString()));
    else if (code === "clip") {
      // A sender may tell its volume and leave without playing, so that its session has no end.
      this.#slider.startSession();
      this.#sender.address = data.toString();
      this.#sender.ownAddress = undefined;
    } else if (code === "svip") {
      this.#sender.ownAddress = data.toString();
      this.#addressCame.wake();
    }
    if (code === "mden" || code === "PICT") this.#show();
  }

  #noteSlider(value: number): void {
    const slide = this.#slider.report(value);
    this.#dac.setMuted(this.#slider.isMuted);
    if (!slide) return;
    this.#inTurn(async () => {
      if (this.#lease) await this.#slide(slide.from, slide.to);
    });
  }

  async #slide(from: number | undefined, to: number): Promise<void> {
    const { outputs } = this.host.partition;
    const { volume } = outputs;
    const wanted = volume === undefined ? undefined : volumeAfterSlide(volume, from, to);
    if (wanted !== undefined && wanted !== volume) await outputs.setVolume(wanted);
  }

  #show(): void {
    this.#serial++;
    const song = { uri: `airplay://${this.#serial}`, tags: tagLines([...this.#tags, ["Name", HOLDER]]) };
    this.#lease?.setNowPlaying({ song, cover: this.#sender.cover });
  }
}

function configOf({ name, playerPassword }: InputHost, port: number, pipe: string): string {
  // shairport-sync would put its version or the host's name in place of these.
  const letters = [...name.replace(/%(?=[hv])/gi, "％")];
  while (Buffer.byteLength(letters.join("")) > MOST_NAME_BYTES) letters.pop();
  const sections = {
    general: {
      name: letters.join(""),
      port,
      password: playerPassword,
      output_backend: "alsa",
      ignore_volume_control: "yes",
      interpolation: "basic",
    },
    sessioncontrol: {
      run_this_before_play_begins: "/bin/sh -c 'echo moonlet: begin; read answer'",
      run_this_after_play_ends: "/bin/echo moonlet: end",
      wait_for_completion: "yes",
      allow_session_interruption: "yes",
      session_timeout: SESSION_TIMEOUT_SECONDS,
    },
    alsa: { output_device: ENGINE_DEVICE, output_rate: 44_100, output_format: "S16", use_mmap_if_available: "no" },
    metadata: { enabled: "yes", include_cover_art: "yes", cover_art_cache_directory: "", pipe_name: pipe },
  };
  const linesOf = (settings: Record<string, string | number | undefined>): string[] =>
    Object.entries(settings).flatMap(([key, value]) =>
      value === undefined ? [] : `  ${key} = ${typeof value === "number" ? value : configText(value)};\n`,
    );
  return Object.entries(sections)
    .map(([section, settings]) => `${section} = {\n${linesOf(settings).join("")}};\n`)
    .join("");
}
