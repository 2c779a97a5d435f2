// What a day does to a player: listeners who keep changing their minds, and parts that go away for a while.
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { connectClient } from "../rig/client.js";
import { startMpd } from "../rig/mpd.js";
import { dropPackets } from "../rig/outage.js";
import { withScope } from "../rig/scope.js";

const STEP_MS = 100;
const FAULT_MS = 500;
/** On average, between two of one kind. */
const STEPS_BETWEEN_FAULTS = 300;

const position = fc.nat(12);
const withNumber = (command, number) => number.map((value) => `${command} ${value}`);

const commands = fc.oneof(
  fc.constantFrom("next", "previous", "stop", "pause 1", "shuffle", "clearerror", "update", "add other", "add cd"),
  fc.constantFrom("playlistinfo", "currentsong", "outputs", "listallinfo", "list title", "search any soak", "nonsense"),
  fc.constantFrom("replay_gain_mode off", "replay_gain_mode track", "setvol 100", "setvol 60", "toggleoutput 0"),
  fc.constantFrom("save soak", "rm soak", "sticker set song cd/0.flac rating 5", "readpicture cd/1.flac 0"),
  withNumber("play", position),
  withNumber("delete", position),
  withNumber("move 0", position),
  withNumber("seekcur", fc.nat(60)),
  withNumber("crossfade", fc.constantFrom(0, 0, 3)),
  withNumber("random", fc.nat(1)),
);

/** Gives a function that makes the next disturbance, leaves the player playing, and says what it did. */
export function disturbances(scope, { player, dac, nfs, upstream, music, seed, visits }) {
  const during = async (begin, end) => {
    const begun = await begin();
    await sleep(FAULT_MS);
    await end(begun);
  };
  const restartUpstream = async () => {
    upstream = await startMpd(scope, music, { home: upstream.home, port: upstream.port });
  };
  const faults = Object.entries({
    "unplugged DACs": () => during(dac.unplug, dac.plugIn),
    "NFS restarts": () => during(nfs.kill, nfs.start),
    "upstream restarts": () => during(() => upstream.stop("SIGKILL"), restartUpstream),
    "network outages": () =>
      during(
        () => dropPackets(scope, [...nfs.ports, upstream.port]),
        (lift) => lift(),
      ),
    ...visits,
  });

  const script = fc.sample(fc.tuple(commands, fc.nat(STEPS_BETWEEN_FAULTS)), { seed, numRuns: 20_000 });
  let step = 0;
  return async () => {
    const [command, faultIndex] = script[step++ % script.length];
    const [name, fault] = faults[faultIndex] ?? ["commands"];
    await fault?.();
    await withScope(async (visit) => (await connectClient(visit, player.port)).exchange(command));
    const { client } = player;
    if ((await client.status()).playlistlength < 6) await client.send("add", "cd");
    for (const command of ["enableoutput 0", "play"]) await client.send(command);
    await sleep(STEP_MS);
    return name;
  };
}
