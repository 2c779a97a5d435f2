import { readFileSync } from "node:fs";

export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
}

/** A user of this machine, by name or by number. */
export function findAccount(user: string | number): Account | undefined {
  for (const line of readFileSync("/etc/passwd", "utf8").split("\n")) {
    const [name, , uid, gid, , home] = line.split(":");
    if (name && home && (name === user || uid === String(user))) {
      return { name, uid: Number(uid), gid: Number(gid), home };
    }
  }
  return undefined;
}
