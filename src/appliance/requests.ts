// How the unprivileged daemon has root change the box. A request is a line of JSON, then any bundle; so is the reply.
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { REQUEST_SOCKET } from "../base/appliance-paths.js";
import type { Choices } from "../preferences/schema.js";

export type ApplianceRequest = { readonly settings: Choices } | { readonly update: true };

export interface ApplianceReply {
  readonly error?: string;
  /** What starts again a moment after the reply. */
  readonly restarts?: "box" | "player";
}

export const isAppliance = (): boolean => existsSync(REQUEST_SOCKET);

/** Saves changes to moonlet.conf and applies them. Rejects, with nothing changed, if one is wrong or is ssh_key. */
export function saveCardSettings(changes: Choices, socketPath = REQUEST_SOCKET): Promise<ApplianceReply> {
  return ask({ settings: changes }, [], socketPath);
}

/** Installs a bundle into the other slot, and restarts the box. Rejects if it is not signed with the image's key. */
export function installUpdate(bundle: AsyncIterable<Uint8Array>, socketPath = REQUEST_SOCKET): Promise<ApplianceReply> {
  return ask({ update: true }, bundle, socketPath);
}

async function ask(
  request: ApplianceRequest,
  body: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  socketPath: string,
): Promise<ApplianceReply> {
  const socket = connect({ path: socketPath, allowHalfOpen: true });
  const sending = pipeline(async function* () {
    yield `${JSON.stringify(request)}\n`;
    yield* body;
  }, socket);
  const [answer] = await Promise.all([text(socket), sending]);
  if (answer === "") throw new Error("the box is busy with another change");
  const reply = JSON.parse(answer) as ApplianceReply;
  if (reply.error !== undefined) throw new Error(reply.error);
  return reply;
}
