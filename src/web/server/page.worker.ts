// The process that serves the page. The daemon hands it each connection, and closes the channel once it is idle.
import type { Socket } from "node:net";
import { getPriority, setPriority } from "node:os";
import { setFlagsFromString } from "node:v8";
import { messageOf } from "../../base/errors.js";
import { configureLog, logFor } from "../../base/log.js";
import { errorFrom } from "../../base/problem.js";
import { PageContext } from "./context.js";
import type { PasswordTry, ToDaemon, ToPage } from "./messages.js";
import { createSite } from "./site.js";

const LINGER_MS = 5000;
/** Lets out the reply to a change that has stopped the daemon. */
const PARTING_MS = 500;

const log = logFor("setup");
const send = (message: ToDaemon): void => void process.send?.(message, undefined, undefined, () => {});

let context: PageContext;
let serve: (socket: Socket) => Promise<void>;
let searching: Promise<void> | undefined;
let jobsTaken = 0;
let jobsOpen = 0;
let idleTimer: NodeJS.Timeout | undefined;

const awaitedVerdicts: ((waitMs: number) => void)[] = [];

function judgePassword(attempt: PasswordTry): Promise<number> {
  send({ kind: "password", ...attempt });
  return new Promise((resolve) => awaitedVerdicts.push(resolve));
}

async function work(job: Promise<void>): Promise<void> {
  jobsTaken++;
  jobsOpen++;
  clearTimeout(idleTimer);
  await job.catch((error: unknown) => log.warning(messageOf(error)));
  // A visitor may have left in the middle of a change.
  await context.changes.run(() => {});
  jobsOpen--;
  if (jobsOpen === 0) idleTimer = setTimeout(() => send({ kind: "idle", jobsTaken }), LINGER_MS);
}

async function goOnRestoring(): Promise<void> {
  const { resumeRestore } = await import("./backup/restore-parts.js");
  await context.changes.run(() => resumeRestore(context));
}

async function search(): Promise<void> {
  try {
    const { setUpAutomatically } = await import("./automatic.js");
    await setUpAutomatically(context);
  } finally {
    searching = undefined;
  }
}

configureLog("info", (level, line) => send({ kind: "log", level, line }));
process.title = "moonlet-page";
// Making thumbnails must never take the processor from the music.
setPriority(Math.max(getPriority(), 5));
for (const flag of ["--semi-space-growth-factor=1", "--optimize-for-size"]) setFlagsFromString(flag);
process.on("message", (message: ToPage, socket) => {
  if (message.kind === "start") {
    context = new PageContext(message.running, message.player, send, judgePassword);
    serve = createSite(context);
  } else if (message.kind === "applied") {
    const { running, error, problem } = message;
    context.noteApplied(running, error === undefined ? undefined : errorFrom(error, problem));
  } else if (message.kind === "judged") {
    awaitedVerdicts.shift()?.(message.waitMs);
  } else if (message.kind === "visitor") {
    context.recentLog = message.recentLog;
    void work(socket ? serve(socket as Socket) : Promise.resolve());
  } else if (message.kind === "restore") {
    void work(goOnRestoring());
  } else {
    searching ??= search();
    void work(searching);
  }
});
// It ends with the daemon, which these also reach. Left alone, SIGUSR1 would open Node's debugger.
for (const signal of ["SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1"]) process.on(signal, () => {});
// process.exit() would wait for a thread that hangs on a silent server.
process.on("disconnect", () => setTimeout(() => process.kill(process.pid, "SIGKILL"), PARTING_MS));
process.on("unhandledRejection", (error) => log.warning(`unexpected failure: ${messageOf(error)}`));
