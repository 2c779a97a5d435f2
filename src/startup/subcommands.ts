export interface Subcommand {
  /** What follows its name in the help, such as "[FILE]". */
  readonly operands: string;
  readonly summary: string;
  /** Imports its code and runs it. Resolves to the exit status. */
  run(args: string[]): Promise<number>;
}

/** `moonlet NAME ...` runs one of these in place of the daemon. */
export const subcommands = new Map<string, Subcommand>([
  [
    "appliance",
    {
      operands: "update",
      summary: "on moonlet's image, install the bundle on standard input",
      run: async (args) => (await import("../appliance/command.js")).runApplianceCommand(args),
    },
  ],
]);
