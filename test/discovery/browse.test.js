import assert from "node:assert/strict";
import { test } from "node:test";
import { browse, resolveLocalName } from "#src/discovery/browse.js";
import { Discovery } from "#src/discovery/discovery.js";
import { Identity } from "#src/discovery/identity.js";
import { startAvahi, startLan } from "../rig/avahi.js";
import { fileScope } from "../rig/file-scope.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

const lan = startLan(fileScope);
const nas = await lan.addHost(fileScope, "nas");
const avahi = await startAvahi(fileScope, nas);

const browseUntil = (type, count) =>
  until(async () => {
    const found = await browse(type, 600);
    return found.length === count && found;
  });

test("browsing finds a file server's service, with its address and text", async (t) => {
  await avahi.publish(t, "Music on nas", "_nfs._tcp", 2049, "Path=/srv/a=b");
  assert.deepEqual(await browseUntil("nfs", 1), [
    {
      name: "Music on nas",
      host: "nas.local",
      port: 2049,
      addresses: [nas.address],
      txt: new Map([["path", "/srv/a=b"]]),
      onThisHost: false,
    },
  ]);
});

test("browsing tells a satellite on this host from a server", async (t) => {
  const discovery = new Discovery({ enabled: true, name: "Satellite" });
  defer(t, () => discovery.stop());
  discovery.start({ port: 6600, txt: { role: "satellite" } });
  await avahi.publish(t, "Server", "_mpd._tcp", 6600);
  assert.deepEqual(
    (await browseUntil("mpd", 2)).map(({ name, txt, onThisHost }) => [name, txt.get("role"), onThisHost]),
    [
      ["Satellite", "satellite", true],
      ["Server", undefined, false],
    ],
  );
});

test("a .local name resolves, and an unknown one does not", async () => {
  assert.equal(await resolveLocalName("NAS.local", 20_000), nas.address);
  assert.equal(await resolveLocalName("nobody.local", 100), undefined);
});

test("a long name is cut to one label, between characters, with room for its number", () => {
  const identity = new Identity(`v1.2 ${"é".repeat(80)}`, "pi", { type: "mpd", port: 6600, txt: {} });
  identity.rename("service");
  assert.equal(identity.name, `v1-2 ${"é".repeat(27)} (2)`);
});
