import { CommandError } from "../base/errors.js";
import { BadRequest } from "../protocol/ack.js";
import { editKinds } from "../protocol/edit-lock.js";
import { lines, type Reply } from "../protocol/reply.js";
import { checkArgumentCount, command, type Command, type Commands } from "./command.js";
import type { Context } from "./context.js";

const mayUse = ({ permissions }: Context, { permission }: Command): boolean =>
  permission === "none" || permissions.has(permission);

/** The commands of the features that are running. */
export class CommandTable {
  readonly #commands = new Map<string, Command>();
  /** Set while features start and stop. */
  #change: Promise<unknown> | undefined;
  /** Each looks its command up again. */
  readonly #waiting: (() => void)[] = [];

  constructor() {
    this.add({
      commands: command("none", [], (context) => this.#list(context, true)),
      notcommands: command("none", [], (context) => this.#list(context, false)),
    });
  }

  /** Gives the function that takes the chapter out again. */
  add(chapter: Commands): () => void {
    for (const [name, entry] of Object.entries(chapter)) this.#commands.set(name, entry);
    this.#wakeWaiting();
    return () => {
      for (const name of Object.keys(chapter)) this.#commands.delete(name);
    };
  }

  /** Meanwhile, a command that is not in the table waits: the feature that brings it may be about to start. */
  whileChanging(steps: () => Promise<void>): Promise<void> {
    const change = Promise.resolve()
      .then(steps)
      .finally(() => {
        this.#change = undefined;
        this.#wakeWaiting();
      });
    this.#change = change.catch(() => {});
    return change;
  }

  execute(context: Context, name: string, args: string[]): Reply | Promise<Reply> {
    const found = this.#commands.get(name);
    if (!found && this.#change) return this.#executeLater(context, name, args);
    if (!found) throw new BadRequest("unknown", `unknown command "${name}"`);
    if (!mayUse(context, found)) throw new CommandError("permission", `you don't have permission for "${name}"`);
    checkArgumentCount(name, found, args.length);
    return found.run(context, args);
  }

  editKindOf(context: Context, name: string, args: () => readonly string[]): number {
    const found = this.#commands.get(name);
    if (!found || found.edits === editKinds.none || !mayUse(context, found)) return editKinds.none;
    return typeof found.edits === "number" ? found.edits : found.edits(args());
  }

  async #executeLater(context: Context, name: string, args: string[]): Promise<Reply> {
    await new Promise<void>((resolve) => this.#waiting.push(resolve));
    return this.execute(context, name, args);
  }

  #wakeWaiting(): void {
    for (const resume of this.#waiting.splice(0)) resume();
  }

  async #list(context: Context, usable: boolean): Promise<string> {
    await this.#change;
    const names = [...this.#commands].flatMap(([name, entry]) => (mayUse(context, entry) === usable ? name : []));
    return lines("command", names.sort());
  }
}
