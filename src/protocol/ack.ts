import { codeOf, CommandError, type ErrorReason, messageOf } from "../base/errors.js";
import { hidePasswords } from "../base/passwords.js";

export const ackCodes: Readonly<Record<ErrorReason, number>> = {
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

function reasonOf(error: unknown): ErrorReason {
  if (error instanceof CommandError) return error.reason;
  return codeOf(error) ? "system" : "unknown";
}

/** The one place where an error becomes a reply. */
export function ackLine(error: unknown, command: string, listIndex: number): string {
  const message = hidePasswords(messageOf(error)).replace(/[\r\n]+/g, " ");
  const name = error instanceof BadRequest ? "" : command;
  const ack = `ACK [${ackCodes[reasonOf(error)]}@${listIndex}] {${name}} ${message}`;
  return `${ack.trimEnd()}\n`;
}
