import { conversionToString } from "../audio/format.js";
import { ipv4AddressesAmong } from "../discovery/networks.js";
import { requireEngines } from "../inputs/engine.js";
import { dacOf } from "../inputs/engine-dac.js";
import type { InputHost } from "../inputs/host.js";
import { Output } from "../outputs/output.js";
import { PacedSink } from "../outputs/paced-sink.js";
import type { OutputSettings } from "../outputs/settings.js";
import { Gate } from "./gate.js";
import { type Snapclient, startSnapclient } from "./snapclient.js";
import { Snapserver } from "./snapserver.js";

const HOLDER = "a change of rooms";

type Path = [name: string, value: string][];

/** A signal path with what the DAC's own volume and mute add to it. */
function withLevelOf(dac: Output, path: Path): Path {
  const deviceAt = path.findIndex(([name]) => name === "path_device");
  if (deviceAt < 0) return path;
  const count = path.filter(([name]) => name.startsWith("path_conversion_")).length;
  const added: Path = dac.level.changes.map((it, at) => [`path_conversion_${count + at + 1}`, conversionToString(it)]);
  return [...path.slice(0, deviceAt), ...added, ...path.slice(deviceAt)];
}

/** The leading room's part of a group: its sound goes to the server, and its own DAC is one of the clients. */
export class Group {
  #output: Output | undefined;
  #client: Snapclient | undefined;

  private constructor(
    private readonly host: InputHost,
    private readonly server: Snapserver,
    readonly gate: Gate,
  ) {}

  static async start(host: InputHost): Promise<Group> {
    requireEngines("snapserver", "snapclient");
    const server = await Snapserver.start();
    try {
      return new Group(host, server, await Gate.open(ipv4AddressesAmong(host.boundAddresses), server.port));
    } catch (error) {
      await server.stop();
      throw error;
    }
  }

  /** Sends the player's sound to the group, from the place that has been heard. */
  async takeSound(): Promise<void> {
    if (this.#output) return;
    const { playback, outputs } = this.host.partition;
    const lease = await playback.lend(HOLDER, () => {});
    this.#output = new Output(this.#outputSettings());
    outputs.divertTo(this.#output);
    await this.followDac().finally(() => lease.release());
  }

  /** The leader's own DAC can be switched like any room. */
  async followDac(): Promise<void> {
    const [dac, output] = [dacOf(this.host), this.#output];
    if (!dac || !output) {
      await this.#client?.stop();
      this.#client = undefined;
    } else if (!this.#client) {
      this.#client = await startSnapclient(this.host, { host: "127.0.0.1", port: this.server.port });
    }
    // The path to the DAC is that to the server, and then Snapcast's.
    if (dac && output) dac.describePath = () => withLevelOf(dac, output.describePath?.() ?? []);
  }

  /** Lets the rooms play what they hold, and goes on from there on the DAC. `dismiss` then frees the other rooms. */
  async end(dismiss: () => void): Promise<void> {
    const { playback, outputs } = this.host.partition;
    const lease = this.#output && (await playback.lend(HOLDER, () => {}));
    await this.server.playOut();
    dismiss();
    await this.stop();
    outputs.divertTo(undefined);
    lease?.release();
  }

  async stop(): Promise<void> {
    this.#output = undefined;
    this.gate.close();
    await Promise.all([this.followDac(), this.server.stop()]);
  }

  #outputSettings(): OutputSettings {
    const { settings } = this.host.partition.outputs.at(0);
    return {
      ...settings,
      name: "the group",
      plugin: "room",
      driver: { open: (offered, host) => Promise.resolve(new PacedSink(this.server.newTarget(), offered, host)) },
      ...{ enabled: true, alwaysOn: false, alwaysOff: false, format: {}, filters: [] },
      ...{ mixer: "none", control: undefined, startVolume: undefined, maxVolume: 100, replayGainHandler: "software" },
    };
  }
}
