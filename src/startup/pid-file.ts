import { closeSync, existsSync, ftruncateSync, openSync, readFileSync, unlinkSync, writeSync } from "node:fs";

const PROCESS_NAME = "moonlet";

/** Has `ps` and `pidof` show "moonlet". Unlike process.title, this leaves the arguments to be seen. */
export function nameProcess(): void {
  try {
    const descriptor = openSync("/proc/self/comm", "w");
    writeSync(descriptor, PROCESS_NAME);
    closeSync(descriptor);
  } catch {
    // The name is a convenience.
  }
}

/**
 * Opens the file now, while the process may still be root, and returns the step that fills it in. A start that fails
 * before that step leaves the number of a running moonlet in place.
 */
export function openPidFile(path: string): () => void {
  const descriptor = openSync(path, "a");
  return () => {
    ftruncateSync(descriptor);
    writeSync(descriptor, `${process.pid}\n`);
    process.on("exit", () => {
      try {
        unlinkSync(path);
      } catch {
        ftruncateSync(descriptor);
      }
    });
  };
}

export function killByPidFile(path: string): void {
  const pid = existsSync(path) ? Number.parseInt(readFileSync(path, "utf8"), 10) : NaN;
  // After a crash the number may have passed to another program.
  const nameFile = `/proc/${pid}/comm`;
  if (!existsSync(nameFile) || readFileSync(nameFile, "utf8").trim() !== PROCESS_NAME) {
    throw new Error(`${path} names no running moonlet`);
  }
  process.kill(pid, "SIGTERM");
}
