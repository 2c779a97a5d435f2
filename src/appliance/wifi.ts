// Root tries a Wi-Fi network before it is saved, so that a wrong one cannot lock the owner out.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { RUN_FOLDER, WIFI_FAILURE_FILE, WIFI_FILE } from "../base/appliance-paths.js";
import type { WifiFault } from "../base/problem.js";
import { monotonicMs } from "../base/timeout.js";
import type { PreferenceValues } from "../preferences/schema.js";
import { replaceIfChanged } from "./apply.js";
import { wpaSupplicantConfOf } from "./generated-files.js";
import { runProgram } from "./programs.js";
import type { WifiFailure } from "./requests.js";

/** While this exists, watch-network leaves the radio alone. */
const TRIAL_FILE = join(RUN_FOLDER, "wifi-on-trial");
const PATIENCE_MS = 60_000;
const POLL_MS = 2000;
/** Lets the answer reach the phone before its network goes. */
const PARTING_MS = 2000;

const causes: Readonly<Record<WifiFault, string>> = {
  "wifi-not-found": "it was not found; check its name and the country",
  "wifi-wrong-password": "it refused the password",
  "wifi-no-address": "it gave the player no address",
  "wifi-broken": "this player's Wi-Fi does not start",
};

const systemctl = (...words: string[]): string => runProgram("systemctl", words);
const hasAddress = (): boolean =>
  runProgram("ip", ["-4", "-oneline", "address", "show", "wlan0", "scope", "global"]) !== "";

async function faultOfJoining(): Promise<WifiFault | undefined> {
  systemctl("stop", "moonlet-hotspot", "moonlet-wifi");
  systemctl("start", "moonlet-wifi");
  const run = systemctl("show", "--property=InvocationID", "--value", "moonlet-wifi").trim();
  let log = "";
  const endMs = monotonicMs() + PATIENCE_MS;
  while (monotonicMs() < endMs) {
    log = runProgram("journalctl", ["--quiet", "--output=cat", `_SYSTEMD_INVOCATION_ID=${run}`]);
    if (/WRONG_KEY|AUTH_FAILED/.test(log)) return "wifi-wrong-password";
    if (log.includes("CTRL-EVENT-CONNECTED") && hasAddress()) return undefined;
    await sleep(POLL_MS);
  }
  if (log.includes("CTRL-EVENT-CONNECTED")) return "wifi-no-address";
  // The Pi's own chip tells of a wrong password only in this way.
  return /Associated|ASSOC-REJECT/.test(log) ? "wifi-wrong-password" : "wifi-not-found";
}

function noteFailure(code: WifiFault, network: string): void {
  const failure: WifiFailure = {
    problem: { code, network },
    message: `"${network}" could not be joined: ${causes[code]}.`,
  };
  writeFileSync(WIFI_FAILURE_FILE, JSON.stringify(failure));
}

/** Tells whether the network works. If it does not, the former network or the hotspot is put back. */
export async function tryWifi(wanted: PreferenceValues): Promise<boolean> {
  const former = existsSync(WIFI_FILE) ? readFileSync(WIFI_FILE, "utf8") : "";
  const hadHotspot = existsSync("/run/netns/hotspot");
  writeFileSync(TRIAL_FILE, "");
  rmSync(WIFI_FAILURE_FILE, { force: true });
  try {
    await sleep(PARTING_MS);
    replaceIfChanged(WIFI_FILE, wpaSupplicantConfOf(wanted));
    const fault = await faultOfJoining().catch((): WifiFault => "wifi-broken");
    if (fault === undefined) return true;
    noteFailure(fault, wanted.wifi_name ?? "");
    replaceIfChanged(WIFI_FILE, former);
    systemctl("--no-block", "restart", hadHotspot ? "moonlet-hotspot" : "moonlet-wifi");
    return false;
  } finally {
    rmSync(TRIAL_FILE);
  }
}
