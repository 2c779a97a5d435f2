import type { Invocation } from "../setup/invocation.js";
import { findConfigFile } from "./config-file.js";

export interface Subcommand {
  /** What follows its name in the help, such as "[FILE]". */
  readonly operands: string;
  readonly summary: string;
  /** Imports its code and runs it. Resolves to the exit status. */
  run(args: string[]): Promise<number>;
}

type Inspection = (invocation: Invocation) => Promise<number>;

/** A command that looks at a player, and takes --json. */
function inspection(
  name: string,
  operands: string,
  summary: string,
  load: () => Promise<Inspection>,
): [string, Subcommand] {
  async function run(args: string[]): Promise<number> {
    const { invoke } = await import("../setup/invocation.js");
    return invoke({ name, operands, summary, findConfigFile }, args, await load());
  }
  return [name, { operands, summary, run }];
}

/** `moonlet NAME ...` runs one of these in place of the daemon. */
export const subcommands = new Map<string, Subcommand>([
  inspection(
    "doctor",
    "[FILE]",
    "check the whole way from the server to the DAC",
    async () => (await import("../setup/doctor/command.js")).runDoctor,
  ),
  inspection(
    "devices",
    "",
    "list the DACs, each with an audio_output block",
    async () => (await import("../setup/devices/command.js")).runDevices,
  ),
  inspection(
    "status",
    "[FILE]",
    "show what is playing, and its signal path",
    async () => (await import("../setup/status-command.js")).runStatus,
  ),
  inspection(
    "verify",
    "SONG [FILE]",
    "play a FLAC file, and check that ALSA gets it unchanged",
    async () => (await import("../setup/verify/command.js")).runVerify,
  ),
  [
    "appliance",
    {
      operands: "update",
      summary: "on moonlet's image, install the bundle on standard input",
      run: async (args) => (await import("../appliance/command.js")).runApplianceCommand(args),
    },
  ],
]);
