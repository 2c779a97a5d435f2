import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { resolve } from "node:path";
import { alsaDevices } from "../../native/alsa-devices.js";
import { type Finding, findingsOf } from "./finding.js";

const PRIORITY = 40;
const CAP_SYS_NICE = 1n << 23n;

const realtime = findingsOf("real-time");

/** A service has other limits than a shell, so those of the running player count, if there is one for this file. */
export function checkRealtime(file: string | undefined): Finding {
  const player = playerProcess(file);
  const whose = player ? "the running player" : "this user";
  const limit = priorityLimitOf(player ?? "self");
  const isTold = player !== undefined && (limit >= PRIORITY || !mayIgnoreLimit(player));
  if (isTold ? limit >= PRIORITY : alsaDevices().tryRealtime(PRIORITY)) {
    return realtime.ok(`priority ${PRIORITY} is granted to ${whose}`);
  }
  return realtime.warning(
    { code: "no-real-time" },
    `priority ${PRIORITY} is refused to ${whose} (RLIMIT_RTPRIO is ${limit}), so a busy system may cause dropouts`,
    `use moonlet's systemd unit, which has LimitRTPRIO=${PRIORITY}, or add "@audio - rtprio ${PRIORITY}" to /etc/security/limits.conf`,
  );
}

function read(pid: string, name: string): string {
  try {
    return name === "cwd" ? readlinkSync(`/proc/${pid}/cwd`) : readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

function playerProcess(file: string | undefined): string | undefined {
  return readdirSync("/proc").find((pid) => {
    if (!/^\d+$/.test(pid) || read(pid, "comm") !== "moonlet\n") return false;
    const [, , named] = read(pid, "cmdline")
      .split("\0")
      .filter((word) => word && !word.startsWith("-"));
    return named === undefined || (file !== undefined && resolve(read(pid, "cwd"), named) === resolve(file));
  });
}

function priorityLimitOf(pid: string): number {
  const limit = /^Max realtime priority +(\S+)/m.exec(read(pid, "limits"))?.[1];
  return limit === "unlimited" ? Infinity : Number(limit ?? 0);
}

function mayIgnoreLimit(pid: string): boolean {
  const capabilities = /^CapEff:\s*(\w+)/m.exec(read(pid, "status"))?.[1] ?? "0";
  return (BigInt(`0x${capabilities}`) & CAP_SYS_NICE) !== 0n;
}
