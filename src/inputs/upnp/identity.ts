// The renderer's UDN. Control points know a device by it, so it must outlast any change of name or address (UPnP
// Device Architecture 1.0, 2.1).
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { replaceFile, setAside } from "../../base/atomic-file.js";
import { codeOf, messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";

const VERSION = 1;
const UUID = /^uuid:[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const log = logFor("upnp");

/** Loading node:crypto for this would cost more than the renderer. */
export const randomUuid = (): string => `uuid:${readFileSync("/proc/sys/kernel/random/uuid", "latin1").trim()}`;

function parse(text: string): { readonly version?: unknown; readonly udn?: unknown } {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

async function savedUdn(file: string): Promise<string | undefined> {
  const text = await readFile(file, "utf8").catch((error: unknown) => {
    if (codeOf(error) !== "ENOENT") throw error;
  });
  if (text === undefined) return undefined;
  const { version, udn } = parse(text);
  if (typeof udn === "string" && UUID.test(udn)) return udn;
  if (Number(version) > VERSION) throw new Error("a newer moonlet has written it");
  log.warning(`${file} is damaged, and is now ${await setAside(file)}; apps will take this player for a new one`);
  return undefined;
}

/** Makes one at the first start. A player that cannot keep it still plays. */
export async function loadUdn(file: string): Promise<string> {
  const fresh = randomUuid();
  try {
    const saved = await savedUdn(file);
    if (saved) return saved;
    await replaceFile(file, `${JSON.stringify({ version: VERSION, udn: fresh })}\n`);
  } catch (error) {
    log.warning(`cannot use ${file} (${messageOf(error)}), so apps will take this player for a new one at each start`);
  }
  return fresh;
}
