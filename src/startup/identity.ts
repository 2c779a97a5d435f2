import { readFileSync } from "node:fs";
import { messageOf } from "../base/errors.js";
import { installedFile } from "../base/installation.js";
import { type Account, findAccount } from "../config/paths.js";
import type { ProcessSettings } from "../config/process-settings.js";
import type { Section } from "../config/section.js";

// Node has it, but its type declarations do not.
const { initgroups } = process as unknown as { initgroups: (user: string, extraGroup: number | string) => void };

const isRoot = (): boolean => process.getuid?.() === 0;

/** The user that the process is to become. Only root can become another. */
export function accountToAssume(config: Section, { user }: ProcessSettings): Account | undefined {
  if (user === undefined) return undefined;
  const account = findAccount(user);
  if (account?.uid === process.getuid?.()) return undefined;
  if (isRoot()) return account ?? config.fail("user", `there is no user "${user}"; create it, or remove this line`);
  config.warn("user", `user is ignored; only root can become "${user}"`);
  return undefined;
}

export function assumeIdentity(config: Section, account: Account | undefined, group: string | undefined): void {
  if (group !== undefined) {
    try {
      process.setgid?.(/^\d+$/.test(group) ? Number(group) : group);
    } catch (error) {
      if (isRoot()) config.fail("group", `cannot join "${group}": ${messageOf(error)}`);
      config.warn("group", `group is ignored; only root can change to "${group}"`);
    }
  }
  if (!account) return;
  if (group === undefined) process.setgid?.(account.gid);
  initgroups(account.name, process.getgid?.() ?? account.gid);
  process.setuid?.(account.uid);
  Object.assign(process.env, { HOME: account.home, USER: account.name, LOGNAME: account.name });

  // Code is loaded on first use, so a user who cannot read it would fail later, and obscurely.
  try {
    readFileSync(installedFile("package.json"));
  } catch {
    config.fail("user", `"${account.name}" may not read ${installedFile()}; install moonlet where every user can`);
  }
}
