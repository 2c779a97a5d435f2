import { CommandError } from "../base/errors.js";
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

export interface Command {
  readonly permission: Permission | "none";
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

/** Declares a command. The handler may be plain, async, a generator or an async generator: see Reply. */
export function command<Values extends unknown[]>(
  permission: Permission | "none",
  parameters: [...ParametersFor<Values>],
  handler: NoInfer<(context: Context, ...values: Values) => Reply | Promise<Reply>>,
): Command {
  const all: Parameter<unknown>[] = parameters;
  const count = (bound: "fewest" | "most"): number =>
    all.reduce((sum, parameter) => sum + (typeof parameter === "function" ? 1 : parameter[bound]), 0);
  return {
    permission,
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
  const fault =
    fewestArguments === mostArguments ? "wrong number of" : count < fewestArguments ? "too few" : "too many";
  throw new CommandError("argument", `${fault} arguments for "${name}"`);
}
