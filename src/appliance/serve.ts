// Root's side of requests.ts. It trusts nothing that it is sent.
import { createWriteStream, rmSync } from "node:fs";
import { basename, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { BUNDLE_FILE, HOTSPOT_FILE, OVERLAY_TRIAL_FILE, RUN_FOLDER, SCRIPT_FOLDER } from "../base/appliance-paths.js";
import { messageOf } from "../base/errors.js";
import { ProblemError, problemOf, type UpdateFault } from "../base/problem.js";
import {
  changeCardSettings,
  fileOnCard,
  parseCardSettings,
  readCardSettings,
  readCardText,
  SETTINGS_FILE,
} from "../preferences/moonlet-conf.js";
import type { Choices } from "../preferences/schema.js";
import { applyCardSettings, replaceIfChanged } from "./apply.js";
import { hotspotConfOf } from "./generated-files.js";
import { runProgram } from "./programs.js";
import type { ApplianceReply, ApplianceRequest, WifiChoices } from "./requests.js";
import { tryWifi } from "./wifi.js";

const MAX_REQUEST_BYTES = 16 * 1024;
/** A slot, and what a bundle adds to it. */
const MAX_BUNDLE_BYTES = 400 * 1024 * 1024;

export const reboot = (): string => runProgram("systemctl", ["--no-block", "reboot"]);

export async function serveRequest(
  input: AsyncIterable<Buffer>,
  answer: (reply: ApplianceReply) => void,
): Promise<void> {
  let staleUnits: string[] = [];
  let needsReboot = true;
  try {
    const { request, body } = await readRequest(input);
    if ("report" in request) return answer({ report: report() });
    if ("wifi" in request) return await changeWifi(request.wifi, answer);
    if ("settings" in request) {
      saveSettings(request.settings);
      if ("dac" in request.settings) rmSync(OVERLAY_TRIAL_FILE, { force: true });
      const applied = applyCardSettings();
      staleUnits = applied.staleUnits;
      needsReboot = applied.needsReboot;
    } else {
      await installBundle(body);
    }
  } catch (error) {
    return answer({ error: messageOf(error), problem: problemOf(error) });
  }
  answer({ restarts: needsReboot ? "box" : undefined });
  if (needsReboot) reboot();
  // The timer has the list of problems made again.
  else runProgram("systemctl", ["--no-block", "restart", "moonlet-problems.timer", ...staleUnits]);
}

async function readRequest(
  input: AsyncIterable<Buffer>,
): Promise<{ request: ApplianceRequest; body: AsyncIterable<Buffer> }> {
  const pieces = input[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (!start.subarray(0, MAX_REQUEST_BYTES).includes("\n")) {
    if (start.length > MAX_REQUEST_BYTES) throw new Error("the request is too long");
    const piece = await pieces.next();
    if (piece.done) throw new Error("the request is cut short");
    start = Buffer.concat([start, piece.value]);
  }
  const end = start.indexOf("\n");
  async function* body(): AsyncIterable<Buffer> {
    yield start.subarray(end + 1);
    yield* { [Symbol.asyncIterator]: () => pieces };
  }
  return { request: JSON.parse(start.toString("utf8", 0, end)) as ApplianceRequest, body: body() };
}

function checkWifiValue(name: keyof WifiChoices, label: string, value: string): void {
  try {
    changeCardSettings("", { [name]: value });
  } catch (error) {
    const reason = messageOf(error).replace(`${name}: `, "");
    throw new ProblemError({ code: "bad-value", name, label, reason }, messageOf(error));
  }
}

async function changeWifi(
  { wifi_name, wifi_password, country }: WifiChoices,
  answer: (reply: ApplianceReply) => void,
): Promise<void> {
  const changes = { wifi_name, wifi_password, country };
  checkWifiValue("wifi_name", "Network", wifi_name);
  checkWifiValue("wifi_password", "Wi-Fi password", wifi_password);
  checkWifiValue("country", "Country", country);
  const { settings } = parseCardSettings(changeCardSettings("", changes));
  if (!settings.wifi_name || !settings.country) {
    throw new ProblemError({ code: "wifi-incomplete" }, "the network's name and the country are needed");
  }
  answer({});
  if (!(await tryWifi(settings))) return;
  saveSettings(changes);
  replaceIfChanged(HOTSPOT_FILE, hotspotConfOf(readCardSettings().settings));
  runProgram("systemctl", ["--no-block", "restart", "moonlet-problems.timer"]);
}

const REPORT_SCRIPT = `
  tr -d '\\0' </proc/device-tree/model; echo; uname -a; cat /proc/cmdline /proc/asound/cards; free -m; df -h /data
  ip -brief address; cat ${RUN_FOLDER}/problems/*; journalctl --quiet --no-hostname --lines=400; true`;

/** No unit logs a password, and moonlet.conf is left out. */
const report = (): string => runProgram("sh", ["-c", REPORT_SCRIPT]);

function saveSettings(changes: Choices): void {
  if ("ssh_key" in changes) throw new Error("ssh_key lets in root, so it can be set only on the card");
  const name = basename(fileOnCard(SETTINGS_FILE) ?? SETTINGS_FILE);
  runProgram(join(SCRIPT_FOLDER, "write-boot-file"), [name], changeCardSettings(readCardText(), changes));
}

/** RAUC's command tells why it refused only in words. */
export function updateFaultIn(reason: string): UpdateFault {
  if (/compatible mismatch/i.test(reason)) return "update-for-other-board";
  return /signature|bundle format/i.test(reason) ? "update-not-genuine" : "update-failed";
}

/** RAUC takes only a file that root alone can change, hence the copy. */
export async function installBundle(bundle: AsyncIterable<Buffer>): Promise<void> {
  async function* limited(): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const piece of bundle) {
      bytes += piece.length;
      if (bytes > MAX_BUNDLE_BYTES) throw new ProblemError({ code: "update-too-large" }, "it is larger than 400 MiB");
      yield piece;
    }
  }
  try {
    await pipeline(limited, createWriteStream(BUNDLE_FILE, { mode: 0o600 }));
    runProgram("rauc", ["install", BUNDLE_FILE]);
  } catch (error) {
    const reason = messageOf(error).replace(/\s+/g, " ");
    const problem = problemOf(error) ?? { code: updateFaultIn(reason) };
    throw new ProblemError(problem, `the update was not installed: ${reason}`, { cause: error });
  } finally {
    rmSync(BUNDLE_FILE, { force: true });
  }
}
