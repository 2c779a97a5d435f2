import { ignoreTimeout, within } from "../base/timeout.js";
import { Engine, requireEngines } from "../inputs/engine.js";
import { ENGINE_DEVICE, EngineDac } from "../inputs/engine-dac.js";
import type { InputHost } from "../inputs/host.js";

/** A client that takes longer to learn the server's clock misses the first notes, but holds nobody up. */
const READY_MS = 1200;
export const IN_STEP = { change: "add or drop a sample now and then", reason: "the rooms must stay in step" };
const path = { decoder: "Snapcast", conversion: IN_STEP };

export interface SnapcastServer {
  readonly host: string;
  readonly port: number;
  /** Another's server may turn the room down further, with its own volume for each client. */
  readonly isForeign?: boolean;
}

export interface Snapclient {
  /** The sound ends at once. */
  stop(): Promise<void>;
}

/** Plays a Snapcast server's stream on the DAC, which the player must have closed. */
export async function startSnapclient(host: InputHost, server: SnapcastServer): Promise<Snapclient> {
  requireEngines("snapclient");
  const dac = new EngineDac(host);
  await dac.open(path).catch((error: unknown) => {
    dac.dispose();
    throw error;
  });
  const options = {
    host: server.host,
    port: server.port,
    hostID: host.name,
    soundcard: ENGINE_DEVICE,
    mixer: server.isForeign ? "software" : "none",
    logsink: "stderr",
  };
  let onReady: () => void;
  const ready = new Promise<void>((resolve) => {
    onReady = resolve;
  });
  const engine = new Engine(
    "snapclient",
    Object.entries(options).map(([name, value]) => `--${name}=${value}`),
    { environment: dac.environment, onLine: (line) => line.includes("diff to server") && onReady() },
  );
  await within(READY_MS, ready).catch(ignoreTimeout);
  let stopping: Promise<void> | undefined;
  return {
    stop() {
      dac.close();
      stopping ??= engine.stop().then(() => dac.dispose());
      return stopping;
    },
  };
}
