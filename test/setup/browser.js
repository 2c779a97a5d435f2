import { execFileSync } from "node:child_process";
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
