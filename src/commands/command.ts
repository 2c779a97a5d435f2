import { CommandError } from "../base/errors.js";
import { editKinds } from "../protocol/edit-lock.js";
import type { Reply } from "../protocol/reply.js";
import type { Context } from "./context.js";
import type { Permission } from "./permissions.js";

/** Turns one word of a request into a value, or throws a Refusal. */
export type Parser<Value> = (word: string) => Value;

/** Takes between `fewest` and `most` words. Only the last parameters of a command may vary in number. */
interface Varying<Value> {
  readonly fewest: number;
  readonly most: number;
  readonly parse: (words: string[]) => Value;
}

type Parameter<Value> = Parser<Value> | Varying<Value>;
type ParametersFor<Values extends unknown[]> = { [Index in keyof Values]: Parameter<Values[Index]> };

/** What a command needs before it runs. */
export interface Needs {
  readonly permission: Permission | "none";
  /** A sum of `editKinds`, which may depend on the arguments. It waits for other clients' lists that edit the same. */
  readonly edits: number | ((words: readonly string[]) => number);
}

export interface Command extends Needs {
  readonly fewestArguments: number;
  readonly mostArguments: number;
  run(context: Context, words: string[]): Reply | Promise<Reply>;
}

/** A chapter of the protocol: commands by name. */
export type Commands = Readonly<Record<string, Command>>;

export function optional<Value>(parse: Parser<Value>): Varying<Value | undefined> {
  return { fewest: 0, most: 1, parse: ([word]) => (word === undefined ? undefined : parse(word)) };
}

/** All remaining words. */
export function rest<Value>(parse: Parser<Value>, fewest = 0, most = Infinity): Varying<Value[]> {
  return { fewest, most, parse: (words) => words.map((word) => parse(word)) };
}

/** For a command that needs more than the permission to read, but waits for no other client's command list. */
export function withoutEditLock(permission: Permission): Needs {
  return { permission, edits: editKinds.none };
}

function usualNeeds(permission: Needs["permission"]): Needs {
  const onlyReads = permission === "none" || permission === "read";
  return { permission, edits: onlyReads ? editKinds.none : editKinds.player };
}

/**
 * Declares a command. One that names only a permission, and a higher one than "read", counts as an edit of the player.
 * The handler may be plain, async, a generator or an async generator: see Reply.
 */
export function command<Values extends unknown[]>(
  needs: Needs | Needs["permission"],
  parameters: [...ParametersFor<Values>],
  handler: NoInfer<(context: Context, ...values: Values) => Reply | Promise<Reply>>,
): Command {
  const { permission, edits } = typeof needs === "string" ? usualNeeds(needs) : needs;
  const all: Parameter<unknown>[] = parameters;
  const count = (bound: "fewest" | "most"): number =>
    all.reduce((sum, parameter) => sum + (typeof parameter === "function" ? 1 : parameter[bound]), 0);
  return {
    permission,
    edits,
    fewestArguments: count("fewest"),
    mostArguments: count("most"),
    run(context, words) {
      const values = all.map((parameter, index) =>
        typeof parameter === "function" ? parameter(words[index] ?? "") : parameter.parse(words.slice(index)),
      );
      return handler(context, ...(values as Values));
    },
  };
}

export function checkArgumentCount(name: string, { fewestArguments, mostArguments }: Command, count: number): void {
  if (count >= fewestArguments && count <= mostArguments) return;
  let fault = count < fewestArguments ? "too few" : "too many";
  if (fewestArguments === mostArguments) fault = "wrong number of";
  throw new CommandError("argument", `${fault} arguments for "${name}"`);
}
