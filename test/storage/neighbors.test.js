import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { findSmbNeighbors } from "#src/storage/smb/neighbors.js";
import { startAvahi, startLan } from "../rig/avahi.js";
import { scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

test("finds SMB servers that announce themselves by mDNS or answer NetBIOS", async (t) => {
  const lan = startLan(t);
  const [modern, old] = [await lan.addHost(t, "modern"), await lan.addHost(t, "old")];
  const home = scratchFolder(t);
  const folders = [
    "private dir",
    "lock directory",
    "state directory",
    "cache directory",
    "pid directory",
    "nmbd:socket dir",
  ];
  const config = [
    "[global]",
    "netbios name = ATTIC",
    `log file = ${home}/log`,
    ...folders.map((name) => `${name} = ${home}`),
  ];
  writeFileSync(join(home, "smb.conf"), config.join("\n"));
  old.start(t, ["nmbd", "-F", "--no-process-group", "-s", join(home, "smb.conf")]);
  await (await startAvahi(t, modern)).publish(t, "Living room", "_smb._tcp", 445);

  let found;
  await until(
    async () => {
      found = await findSmbNeighbors(500);
      return found.length === 2;
    },
    () => `two neighbors: ${JSON.stringify(found)}`,
  );
  assert.deepEqual(found, [
    { uri: `smb://${old.address}`, name: "ATTIC" },
    { uri: "smb://modern.local", name: "Living room" },
  ]);
});
