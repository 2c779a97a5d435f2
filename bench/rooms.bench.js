// Rooms: how far apart they play, what leading them costs, and what each feature costs while nobody uses it.
import { setTimeout as sleep } from "node:timers/promises";
import { enginesOf, spreadMs, startRoom, untilHeard, writeMusic } from "../test/house/house.js";
import { startAvahi, startLan } from "../test/rig/avahi.js";
import { withScope } from "../test/rig/scope.js";
import { cpuSecondsOf, median, memoryOf } from "./process-figures.js";

const SETTLING_SECONDS = 10;
const MEASURED_SECONDS = 20;

async function group(scope, report, music, label, links) {
  const lan = startLan(scope);
  const rooms = [];
  for (const link of links) rooms.push(await startRoom(scope, lan, `Room ${rooms.length}`, music.folder, { link }));
  const [leader] = rooms;
  for (let number = 1; number < rooms.length; number++) await leader.enable(`Room ${number}`);
  await leader.play("song.flac");
  await untilHeard(leader.dac, music.song.data, SETTLING_SECONDS);
  const before = cpuSecondsOf(leader.pid);
  await sleep(MEASURED_SECONDS * 1000);
  report(`${label}: the leader's CPU`, {
    moonlet: ((cpuSecondsOf(leader.pid) - before) / MEASURED_SECONDS) * 100,
    unit: "%",
  });
  report(`${label}: its anonymous memory`, { moonlet: memoryOf(leader.pid).anonymousMb, unit: "MB" });
  if (Object.keys(enginesOf(leader)).length !== 2) throw new Error("the group has ended");
  const spreads = Array.from({ length: MEASURED_SECONDS - 1 }, (_, at) =>
    spreadMs(rooms, music.song.data, SETTLING_SECONDS + at),
  );
  const known = spreads.filter((spread) => spread >= 0);
  report(`${label}: offset, median`, { moonlet: median(known), unit: "ms" });
  report(`${label}: offset, largest`, { moonlet: Math.max(...known), unit: "ms" });
  report(`${label}: places that a room missed`, { moonlet: spreads.length - known.length });
}

async function idle(scope, report, music) {
  const lan = startLan(scope);
  const players = new Map();
  for (const feature of ["none", "rooms", "airplay", "upnp_renderer"]) {
    const host = await lan.addHost(scope, feature.replace("_", ""));
    if (feature === "airplay") await startAvahi(scope, host);
    const settings = ['rooms "no"', ...(feature === "none" ? [] : [`${feature} "yes"`])];
    players.set(feature, await startRoom(scope, lan, feature, music.folder, { host, settings }));
  }
  await sleep(35_000);
  const [[, plain], ...others] = Array.from(players, ([feature, { pid }]) => [feature, memoryOf(pid)]);
  for (const [feature, { residentMb, anonymousMb }] of others) {
    report(`${feature}, idle: more resident memory`, { moonlet: residentMb - plain.residentMb, unit: "MB" });
    report(`${feature}, idle: more anonymous memory`, { moonlet: anonymousMb - plain.anonymousMb, unit: "MB" });
  }
}

export default async function (scope, report) {
  const music = writeMusic(scope, { song: { seconds: 45 } });
  await withScope((own) => group(own, report, music, "2 rooms", Array(2).fill()));
  await withScope((own) => group(own, report, music, "3, one on a bad link", [undefined, undefined, [40, 1, 20]]));
  await withScope((own) => group(own, report, music, "16 rooms", Array(16).fill()));
  await withScope((own) => idle(own, report, music));
}
