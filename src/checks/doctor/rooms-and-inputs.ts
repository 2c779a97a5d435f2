// The doctor's steps for rooms, AirPlay and UPnP. One that is off is left out.
import { Wakeup } from "../../base/concurrency.js";
import { browse } from "../../discovery/browse.js";
import { currentNetworks, isOwnAddress } from "../../discovery/networks.js";
import { SsdpSocket } from "../../discovery/ssdp.js";
import { type EngineName, requireEngines } from "../../inputs/engine.js";
import { DEVICE_TYPE } from "../../inputs/upnp/description.js";
import type { Settings } from "../../settings.js";
import { isAlsaOutput } from "../devices/dacs.js";
import { networkAddressesOf } from "./announcement.js";
import { type Finding, type Findings, findingsOf } from "./finding.js";

const ANSWER_MS = 1500;
const NOT_RUNNING = "the player is not running";

function missingPart(step: Findings, { outputs }: Settings, ...engines: EngineName[]): Finding | undefined {
  try {
    requireEngines(...engines);
  } catch (error) {
    return step.failure({ code: "program-missing", programs: engines }, error, "install it");
  }
  return outputs.some(isAlsaOutput)
    ? undefined
    : step.fault({ code: "no-dac" }, "no output is a DAC", 'add an audio_output of type "alsa"');
}

function hiddenByAddress(step: Findings, settings: Settings): Finding | undefined {
  if (networkAddressesOf(settings).length > 0) return undefined;
  return step.warning(
    { code: "hidden" },
    "bind_to_address keeps this player off the network",
    "add its address there as another bind_to_address",
  );
}

async function checkRooms(settings: Settings): Promise<Finding> {
  const step = findingsOf("rooms");
  const missing = missingPart(step, settings, "snapserver", "snapclient") ?? hiddenByAddress(step, settings);
  if (missing) return missing;
  if (!settings.zeroconf.enabled)
    return step.fault({ code: "hidden" }, "other rooms cannot find this one", 'set zeroconf_enabled "yes"');
  const names = (await browse("mpd")).flatMap(({ name, txt }) => (txt.has("rooms") ? `"${name}"` : []));
  return step.ok(
    `Snapcast is installed; ${names.length > 0 ? `the rooms are ${names.join(", ")}` : "no room answers"}`,
  );
}

async function checkAirPlay(settings: Settings, isRunning: boolean): Promise<Finding> {
  const step = findingsOf("airplay");
  const missing = missingPart(step, settings, "shairport-sync") ?? hiddenByAddress(step, settings);
  if (missing) return missing;
  if (!isRunning) return step.skipped(NOT_RUNNING);
  const own = (await browse("raop", 2 * ANSWER_MS)).find(({ onThisHost }) => onThisHost);
  if (own) return step.ok(`announced as "${own.name.replace(/^\w+@/, "")}"`);
  return step.fault(
    { code: "program-missing", programs: ["Avahi"] },
    "its announcement cannot be heard",
    "shairport-sync needs Avahi: sudo apt-get install avahi-daemon",
  );
}

async function rendererAnswersAt(address: string): Promise<boolean> {
  const bound = new Wakeup();
  const answered = new Wakeup();
  const { signal } = new AbortController();
  let isHeard = false;
  const socket = new SsdpSocket({
    port: 0,
    address,
    onBound: () => bound.wake(),
    onMessage({ sender }) {
      if (!isOwnAddress(sender.address)) return;
      isHeard = true;
      answered.wake();
    },
  });
  await bound.next(signal, ANSWER_MS);
  // On a small board the other steps can hold up an answer.
  for (let tries = 0; tries < 3 && !isHeard; tries++) {
    void socket.search(DEVICE_TYPE);
    await answered.next(signal, ANSWER_MS);
  }
  socket.close();
  return isHeard;
}

async function checkRenderer(settings: Settings, isRunning: boolean): Promise<Finding> {
  const { access } = settings;
  const step = findingsOf("upnp");
  const hidden = hiddenByAddress(step, settings);
  if (hidden) return hidden;
  if (![access.byDefault, ...access.byHost.values()].some((granted) => granted.has("add") && granted.has("player")))
    return step.warning(
      { code: "nobody-may-cast" },
      "nobody may cast, as UPnP has no passwords",
      "give the phone's address add and player in host_permissions",
    );
  if (!isRunning) return step.skipped(NOT_RUNNING);
  // The renderer answers only on the networks that it is bound to.
  const own = currentNetworks().flatMap(({ addresses }) => addresses);
  const address = own.find((it) => networkAddressesOf(settings).some(({ host }) => host === it)) ?? own[0];
  if (address === undefined)
    return step.warning({ code: "no-network" }, "this machine has no IPv4 network", "check the cable or the Wi-Fi");
  return (await rendererAnswersAt(address))
    ? step.ok("the renderer answers a search")
    : step.fault(
        { code: "unheard" },
        "the renderer does not answer a search",
        "let UDP port 1900 through the firewall",
      );
}

export function checkRoomsAndInputs(settings: Settings, isRunning: boolean): Promise<Finding[]> {
  const { rooms, airplay, upnp } = settings;
  return Promise.all([
    ...(rooms ? [checkRooms(settings)] : []),
    ...(airplay ? [checkAirPlay(settings, isRunning)] : []),
    ...(upnp ? [checkRenderer(settings, isRunning)] : []),
  ]);
}
