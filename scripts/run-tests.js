// Runs the test files given, or all of them. Each gets network, mount and process namespaces of its own, so that it
// can use well-known ports, reaches nothing outside, and leaves no server running. Options go to Node.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { relative, resolve } from "node:path";
import { isolated } from "./isolation.js";
import { inParallel } from "./programs.js";
import { filesBelow, root } from "./project.js";

const FILE_TIMEOUT_MS = 300_000;

/** These need no root, server or namespace. `--quick` runs them as they are. */
const QUICK = [
  ...["player/playback", "player/decode-loop", "player/partition.property"],
  ...["outputs", "config", "convert", "decoders/fuzz", "decoders/lossy", "appliance/card-settings"],
  ...["library/filter", "library/index.property", "library/reply-collector", "playlists/cue-sheet", "playlists/fuzz"],
  ...["setup/reference", "setup/links", "state/journal", "storage/read-ahead", "storage/settings"],
].map((name) => resolve(root, "test", name));

const isQuick = process.argv.includes("--quick");
const options = process.argv.slice(2).filter((argument) => argument.startsWith("--") && argument !== "--quick");
const named = isQuick ? QUICK : process.argv.slice(2).filter((argument) => !argument.startsWith("--"));
const files = filesBelow("test", ".test.js").filter(
  (file) => named.length === 0 || named.some((name) => file.startsWith(resolve(name))),
);
const totals = { passed: 0, failed: 0 };
const failures = [];

async function runFile(file) {
  const startedMs = performance.now();
  const plain = ["node", "--test-reporter=spec", ...options, file];
  const [command, ...args] = isQuick ? plain : isolated(plain);
  const child = spawn(command, args, { cwd: root, timeout: FILE_TIMEOUT_MS, killSignal: "SIGKILL", stdio: "pipe" });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => {
      output += data;
    });
  }
  const [status] = await once(child, "close");

  const count = (label) => Number(new RegExp(`^ℹ ${label} (\\d+)$`, "m").exec(output)?.[1] ?? 0);
  const failed = Math.max(count("fail") + count("cancelled"), status === 0 ? 0 : 1);
  totals.passed += count("pass");
  totals.failed += failed;
  const seconds = ((performance.now() - startedMs) / 1000).toFixed(1);
  const details = output.replace(/^ℹ (tests|suites|pass|fail|cancelled|skipped|todo|duration_ms) .*\n/gm, "");
  const report = `# ${relative(root, file)} (${seconds} s)\n${details}`;
  // Failures come last, where a log that is cut short still shows them.
  if (failed) failures.push({ file: relative(root, file), report });
  else console.log(report);
}

// Tests spend much of their time waiting for sound to play, so one more than the cores keeps them busy.
// Snapcast and AirPlay have no real-time thread, and lose sound beside a browser or a compiler. So they run afterwards.
// The load test comes last and alone, since it takes every core for itself.
const LATER = ["test/house", "test/sound/load"].map((name) => resolve(root, name));
const turnOf = (file) => LATER.findIndex((name) => file.startsWith(name));
for (let turn = -1; turn < LATER.length; turn++) {
  const group = files.filter((file) => turnOf(file) === turn);
  await inParallel(group, availableParallelism() + 1, runFile);
}
for (const { report } of failures) console.log(report);
for (const { file } of failures) console.log(`failed: ${file}`);
console.log(`${totals.passed} passed, ${totals.failed} failed`);
process.exitCode = totals.failed === 0 && totals.passed > 0 ? 0 : 1;
