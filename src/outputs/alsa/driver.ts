import type { AudioFormat } from "../../audio/format.js";
import { CommandError } from "../../base/errors.js";
import type { Driver, Sink, SinkHost } from "../sink.js";
import { type AlsaSettings, parseAllowedFormats } from "./settings.js";
import type { DeviceHistory } from "./sink.js";

export class AlsaDriver implements Driver {
  readonly #history: DeviceHistory = { underruns: 0, needsPcmReset: false };

  constructor(public settings: AlsaSettings) {}

  /** Loading ahead takes some milliseconds off the first `play`. */
  async enable(): Promise<void> {
    await import("./sink.js");
  }

  async open(offered: AudioFormat, host: SinkHost): Promise<Sink> {
    const { AlsaSink } = await import("./sink.js");
    return AlsaSink.open(this.settings, offered, host, this.#history);
  }

  attributes(): [string, string][] {
    return [
      ["allowed_formats", this.settings.allowedFormats.map(({ text }) => text).join(" ")],
      ["dop", this.settings.dop ? "1" : "0"],
      ["underruns", String(this.#history.underruns)],
    ];
  }

  setAttribute(name: string, value: string): boolean {
    if (name === "allowed_formats") {
      this.settings = { ...this.settings, allowedFormats: parseAllowedFormats(value) };
    } else if (name === "dop") {
      if (value !== "0" && value !== "1") throw new CommandError("argument", "Bad 'dop' value");
      this.settings = { ...this.settings, dop: value === "1" };
    } else return false;
    return true;
  }
}
