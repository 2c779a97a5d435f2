// The service's side of sd_listen_fds(3), sd_notify(3) and sd_watchdog_enabled(3).
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { sendDatagram } from "../native/datagram.js";

const FIRST_INHERITED_DESCRIPTOR = 3;

export interface ServiceManager {
  readonly inheritedSockets: number[];
  /** Also starts feeding the watchdog, from the main thread, so that a hung one is noticed. */
  ready(): void;
  stopping(): void;
}

/** Takes systemd's variables out of the environment, so that no child process mistakes them for its own. */
export function takeServiceManager(environment = process.env): ServiceManager {
  const take = (name: string): string | undefined => {
    const value = environment[name];
    delete environment[name];
    return value;
  };
  const ownPid = String(process.pid);
  const listenPid = take("LISTEN_PID");
  const socketCount = take("LISTEN_FDS");
  take("LISTEN_FDNAMES");
  const watchdogPid = take("WATCHDOG_PID") ?? ownPid;
  const watchdogMicroseconds = Number(take("WATCHDOG_USEC"));
  const notifySocket = take("NOTIFY_SOCKET");

  const notify = (state: string): void => {
    try {
      if (notifySocket) sendDatagram(notifySocket, state);
    } catch (error) {
      logFor("systemd").warning(`cannot send ${state} to ${notifySocket}: ${messageOf(error)}`);
    }
  };
  return {
    inheritedSockets: Array.from(
      { length: listenPid === ownPid ? Number(socketCount) : 0 },
      (_, index) => FIRST_INHERITED_DESCRIPTOR + index,
    ),
    ready() {
      notify("READY=1");
      if (watchdogPid === ownPid && watchdogMicroseconds > 0) {
        setInterval(() => notify("WATCHDOG=1"), watchdogMicroseconds / 1000 / 2).unref();
      }
    },
    stopping: () => notify("STOPPING=1"),
  };
}
