import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { chromium } from "playwright-core";
import { defer } from "../rig/scope.js";

/** A phone's page in the system's Chromium. */
export async function openPhone(scope, options = {}) {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--no-proxy-server"] });
  defer(scope, () => browser.close());
  const page = await browser.newPage({
    viewport: { width: 390, height: 844 },
    isMobile: true,
    hasTouch: true,
    ...options,
  });
  page.setDefaultTimeout(90_000);
  return page;
}

const axeSource = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** It fits the phone, every control can be hit by a finger, and axe-core finds nothing, in light and in dark. */
export async function assertUsable(page) {
  assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 390);
  const small = await page
    .locator("a, button, summary, [role=slider], label.option")
    .evaluateAll((controls) =>
      controls
        .filter((it) => it.offsetWidth && Math.min(it.offsetWidth, it.offsetHeight) < 44)
        .map((it) => it.outerHTML),
    );
  assert.deepEqual(small, []);
  await page.evaluate(axeSource);
  for (const colorScheme of ["dark", "light"]) {
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate("axe.run()");
    assert.deepEqual(
      violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      [],
    );
  }
}
