import { codeOf, CommandError, type ErrorReason, messageOf } from "../base/errors.js";
import { hidePasswords } from "../base/passwords.js";

const ackCodes: Readonly<Record<ErrorReason, number>> = {
  "not-list": 1,
  argument: 2,
  password: 3,
  permission: 4,
  unknown: 5,
  missing: 50,
  "playlist-full": 51,
  system: 52,
  "playlist-load": 53,
  "update-running": 54,
  "player-sync": 55,
  exists: 56,
};

/** A refusal that comes before any command is chosen, so that its ACK names none. */
export class BadRequest extends CommandError {}

/** The one place where an error becomes a reply. */
export function ackLine(error: unknown, command: string, listIndex: number): string {
  const reason = error instanceof CommandError ? error.reason : codeOf(error) ? "system" : "unknown";
  const message = hidePasswords(messageOf(error)).replace(/[\r\n]+/g, " ");
  const name = error instanceof BadRequest ? "" : command;
  return `${`ACK [${ackCodes[reason]}@${listIndex}] {${name}} ${message}`.trimEnd()}\n`;
}
