import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { parseConfig } from "#src/config/config.js";
import { settingsOf } from "#src/preferences/to-config.js";
import { filesBelow, root } from "../../scripts/project.js";

const GETTER = /\.(?:text|requiredText|boolean|integer|number|choice|path|parsed|all|blocks)\(\s*"(\w+)"/g;

/** Names in the source cover every plugin; a real reading adds those that reach a getter through a variable. */
function namesRead() {
  const written = filesBelow("src", ".ts")
    .map((file) => readFileSync(file, "utf8"))
    .filter((source) => /\bSection\b/.test(source))
    .flatMap((source) => [...source.matchAll(GETTER)].map(([, name]) => name));
  const plugins = { input: ["curl", "cdio_paranoia"], decoder: ["ffmpeg", "sidplay", "gme"] };
  const blocks = Object.entries(plugins).flatMap(([kind, names]) =>
    names.map((name) => `${kind} { plugin "${name}" }`),
  );
  const config = parseConfig(blocks.join("\n"));
  settingsOf(config);
  const asked = [config, ...config.openedBlocks.values()].flatMap((section) => [...section.asked]);
  return new Set([...written, ...asked, "include", "include_optional"]);
}

/** Those in the first column of a table. */
function namesDocumented() {
  const cells = readFileSync(join(root, "docs/reference/settings.md"), "utf8").match(/^\|[^|]*/gm);
  return new Set(cells.join().match(/(?<=`)\w+(?=`)/g));
}

test("docs/reference/settings.md has every setting that is read, and no other", () => {
  const [read, documented] = [namesRead(), namesDocumented()];
  const undocumented = [...read].filter((name) => !documented.has(name));
  const unread = [...documented].filter((name) => !read.has(name));
  assert.deepEqual({ undocumented, unread }, { undocumented: [], unread: [] });
});
