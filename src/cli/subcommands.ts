export interface Subcommand {
  /** What follows its name in the help, such as "[FILE]". */
  readonly operands: string;
  readonly summary: string;
  /** Imports its code and runs it. Resolves to the exit status. */
  run(args: string[]): Promise<number>;
}

/** The commands that look at a player. Each takes --json, and its file is loaded only when it runs. */
const inspections = [
  ["doctor", "[FILE]", "check the whole way from the server to the DAC", () => import("./doctor.js")],
  ["devices", "", "list the DACs, each with an audio_output block", () => import("./devices.js")],
  ["status", "[FILE]", "show what is playing, and its signal path", () => import("./status.js")],
  ["mute", "[on | off]", "mute the player, or end that", () => import("./mute.js")],
  [
    "rooms",
    "[join ROOM | leave | move ROOM | undo | allow ROOM]",
    "list the rooms, or change who plays together",
    () => import("./rooms.js"),
  ],
  ["verify", "SONG [FILE]", "play a FLAC file, and check that ALSA gets it unchanged", () => import("./verify.js")],
] as const;

/** `moonlet NAME ...` runs one of these in place of the daemon. */
export const subcommands = new Map<string, Subcommand>([
  ...inspections.map(([name, operands, summary, load]): [string, Subcommand] => {
    const run = async (args: string[]): Promise<number> =>
      (await import("./invocation.js")).invoke({ name, operands, summary }, args, (await load()).run);
    return [name, { operands, summary, run }];
  }),
  [
    "appliance",
    {
      operands: "update",
      summary: "on moonlet's image, install the bundle on standard input",
      run: async (args) => (await import("./appliance.js")).runApplianceCommand(args),
    },
  ],
]);
