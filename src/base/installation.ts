import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

function findRoot(folder: string): string {
  const found = existsSync(join(folder, "package.json")) || dirname(folder) === folder;
  return found ? folder : findRoot(dirname(folder));
}

const root = findRoot(import.meta.dirname);

/** The path of a file that is installed with moonlet. */
export function installedFile(...parts: string[]): string {
  return join(root, ...parts);
}

export function installedVersion(): string {
  return (JSON.parse(readFileSync(installedFile("package.json"), "utf8")) as { version: string }).version;
}

/** The built form of NAME.worker.ts, to run as a thread or a process. */
export function workerFile(name: string): string {
  return installedFile("dist", `${name}.worker.cjs`);
}
