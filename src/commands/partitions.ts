import { CommandError } from "../base/errors.js";
import { partitionName, type Partitions } from "../player/partitions.js";
import { line } from "../protocol/reply.js";
import { text } from "./arguments.js";
import type { Clients } from "./clients.js";
import { command, type Commands } from "./command.js";

export function partitionCommands(partitions: Partitions, clients: Clients): Commands {
  return {
    partition: command("read", [text], (context, name) => {
      const partition = partitions.named(name);
      if (!partition) throw new CommandError("missing", "partition does not exist");
      if (partition === context.partition) return;
      context.partition = partition;
      for (const subsystem of ["playlist", "player", "mixer", "output", "options"] as const) {
        context.connection.notify(subsystem);
      }
    }),
    listpartitions: command("read", [], () => partitions.all.map(({ name }) => line("partition", name)).join("")),
    newpartition: command("admin", [partitionName], (_, name) => {
      partitions.create(name);
    }),
    delpartition: command("admin", [partitionName], (_, name) => {
      const partition = partitions.named(name);
      if (!partition) throw new CommandError("missing", "no such partition");
      if (partition === partitions.default) throw new CommandError("unknown", "cannot delete the default partition");
      if (clients.in(partition).length > 0) throw new CommandError("unknown", "partition still has clients");
      return partitions.delete(partition);
    }),
    moveoutput: command("admin", [text], ({ partition }, name) => partitions.moveOutput(name, partition)),
  };
}
