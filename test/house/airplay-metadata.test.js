import assert from "node:assert/strict";
import { appendFile } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { readMetadata } from "#src/inputs/airplay/metadata.js";
import { defer, scratchFolder } from "../rig/scope.js";
import { until } from "../rig/waiting.js";

function item(code, data) {
  const head = `<type>636f7265</type><code>${Buffer.from(code).toString("hex")}</code><length>${data.length}</length>`;
  const body = data && `\n<data encoding="base64">\n${Buffer.from(data).toString("base64")}</data>`;
  return `<item>${head}${body}</item>\n`;
}

test("AirPlay's metadata is read on after half an item, and past one that is too long", async (t) => {
  const path = join(scratchFolder(t), "metadata");
  const items = [];
  const pipe = readMetadata(path, (code, data) => items.push([code, String(data)]));
  defer(t, () => pipe.destroy());
  const half = item("asar", "Cut off by a kill").slice(0, -20);
  await appendFile(path, half + item("minm", "Été <1>") + item("PICT", "x".repeat(7_000_000)) + item("mden", ""));
  await until(() => items.at(-1)?.[0] === "mden");
  assert.deepEqual(items, [
    ["minm", "Été <1>"],
    ["mden", ""],
  ]);
});
