// How the unprivileged daemon has root change the box. A request is a line of JSON, then any bundle; so is the reply.
import { existsSync, readFileSync } from "node:fs";
import { connect } from "node:net";
import { pipeline } from "node:stream/promises";
import { REQUEST_SOCKET, WIFI_FAILURE_FILE } from "../base/appliance-paths.js";
import { errorFrom, type Problem, ProblemError } from "../base/problem.js";
import type { Choices } from "../preferences/schema.js";

export type WifiChoices = Required<Pick<Choices, "wifi_name" | "wifi_password" | "country">>;

export type ApplianceRequest =
  | { readonly settings: Choices }
  | { readonly wifi: WifiChoices }
  | { readonly report: true }
  | { readonly update: true };

export interface ApplianceReply {
  readonly error?: string;
  readonly problem?: Problem;
  /** The hardware and the system's log. */
  readonly report?: string;
  /** What starts again a moment after the reply. */
  readonly restarts?: "box";
}

export const isAppliance = (): boolean => existsSync(REQUEST_SOCKET);

/** Saves changes to moonlet.conf and applies them. Rejects, with nothing changed, if one is wrong or is ssh_key. */
export function saveCardSettings(changes: Choices, socketPath = REQUEST_SOCKET): Promise<ApplianceReply> {
  return ask({ settings: changes }, [], socketPath);
}

/** Ends once the values have been checked. The network is then tried, and saved only if it works. */
export function changeWifi(wifi: WifiChoices, socketPath = REQUEST_SOCKET): Promise<ApplianceReply> {
  return ask({ wifi }, [], socketPath);
}

/** Why the last network that was tried was not kept. */
export interface WifiFailure {
  readonly problem: Problem;
  readonly message: string;
}

export function wifiFailure(): WifiFailure | undefined {
  if (!existsSync(WIFI_FAILURE_FILE)) return undefined;
  return JSON.parse(readFileSync(WIFI_FAILURE_FILE, "utf8")) as WifiFailure;
}

export const systemReport = async (): Promise<string> => (await ask({ report: true }, [], REQUEST_SOCKET)).report ?? "";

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
  // Root may go on working long after its line.
  const reading = async (): Promise<string> => {
    let received = "";
    for await (const more of socket.setEncoding("utf8").iterator({ destroyOnReturn: false })) {
      received += String(more);
      if (received.includes("\n")) break;
    }
    return received;
  };
  const [answer] = await Promise.all([reading(), sending]).finally(() => socket.destroy());
  if (answer === "") throw new ProblemError({ code: "box-busy" }, "the box is busy with another change");
  const reply = JSON.parse(answer) as ApplianceReply;
  if (reply.error !== undefined) throw errorFrom(reply.error, reply.problem);
  return reply;
}
