// What root refuses on the card reaches the owner in the page's words.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { serveRequest, updateFaultIn } from "#src/appliance/serve.js";
import { REQUEST_SOCKET, RUN_FOLDER, WIFI_FAILURE_FILE } from "#src/base/appliance-paths.js";
import { fileScope } from "../rig/file-scope.js";
import { nullOutput } from "../rig/moonlet.js";
import { defer } from "../rig/scope.js";
import { openPhone } from "./browser.js";
import { startWithPage } from "./page.js";

mkdirSync(RUN_FOLDER);
const root = createServer({ allowHalfOpen: true }).listen(REQUEST_SOCKET);
defer(fileScope, () => root.close());
await once(root, "listening");
const failure = { problem: { code: "wifi-wrong-password", network: "Home" }, message: "for the hotspot's form" };
writeFileSync(WIFI_FAILURE_FILE, JSON.stringify(failure));
const [box, page] = await Promise.all([startWithPage(fileScope, [nullOutput]), openPhone(fileScope)]);
await page.goto(`${box.url}#tools`);

function answerNextWith(reply) {
  root.once("connection", async (socket) => {
    await text(socket.iterator({ destroyOnReturn: false }));
    socket.end(reply);
  });
}

test("Wi-Fi: a network that was not joined, and a password that cannot be one", async () => {
  await page.getByText("“Home” refused the password. Type it again.").waitFor();
  root.once("connection", (socket) => serveRequest(socket, (reply) => socket.end(JSON.stringify(reply))));
  await page.getByLabel("Network").fill("Home");
  await page.getByLabel("Wi-Fi password").fill("short");
  await page.getByLabel("Country").fill("DE");
  await page.getByRole("button", { name: "Change the network" }).tap();
  assert.match(await page.getByRole("alert").innerText(), /^Wi-Fi password: [^_]*$/);
});

test("an update: for another board, and while the box is busy", async () => {
  const install = () => page.getByRole("button", { name: "Install the update" }).tap();
  await page.getByLabel("Update file").setInputFiles({ name: "a.raucb", mimeType: "", buffer: Buffer.from("bundle") });
  answerNextWith(JSON.stringify({ error: "Compatible mismatch", problem: { code: "update-for-other-board" } }));
  await install();
  await page.getByText("That update is for another kind of board.").waitFor();
  answerNextWith("");
  await install();
  await page.getByText("The player is busy with another change.").waitFor();
});

test("RAUC's refusals get their codes", () => {
  const codes = {
    "Compatible mismatch: Expected 'a' but bundle manifest has 'b'": "update-for-other-board",
    "signature verification failed: Verify error: unable to get local issuer certificate": "update-not-genuine",
    "Signature size (7957085066972967886) exceeds bundle size": "update-not-genuine",
    "ENOSPC: no space left on device, write": "update-failed",
  };
  for (const [reason, code] of Object.entries(codes)) assert.equal(updateFaultIn(reason), code);
});
