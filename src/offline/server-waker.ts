import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { networkInterfaces } from "node:os";
import { replaceFile } from "../base/atomic-file.js";
import { messageOf } from "../base/errors.js";
import { logFor } from "../base/log.js";
import { lookUpHost } from "../discovery/lookup.js";

const DISCARD_PORT = 9;
/** A packet may be lost, or come while the server is still going to sleep. After these, only another play wakes it. */
const REPEATS = 8;
const REPEAT_MS = 15_000;
const FORMAT_LINE = "version 1";
const log = logFor("wake");

/** Wakes the file server by Wake-on-LAN. */
export class ServerWaker {
  /** Whether a packet has been sent for a song that is still held up. */
  isWaking = false;
  #timer: NodeJS.Timeout | undefined;
  #mac: string | undefined;

  /** `setting` is a MAC address, or "yes" for the one that `host` has, which is remembered in `file`. */
  constructor(
    private readonly setting: string,
    private readonly host: string,
    private readonly file: string,
  ) {
    if (setting !== "yes") this.#mac = setting;
  }

  /** To be called when the server has just answered, as the kernel then knows its address. This sends nothing to it. */
  async learn(): Promise<void> {
    if (this.setting !== "yes") return;
    try {
      const [addresses, table] = await Promise.all([lookUpHost(this.host), readFile("/proc/net/arp", "utf8")]);
      const rows = table.split("\n").map((row) => row.split(/\s+/));
      const mac = rows.find(([address = "", , flags]) => addresses.includes(address) && flags !== "0x0")?.[3];
      if (!mac || mac === (await this.#known())) return;
      this.#mac = mac;
      await replaceFile(this.file, `${FORMAT_LINE}\n${this.host} ${mac}\n`);
    } catch (error) {
      log.info(`the server's MAC address is not known: ${messageOf(error)}`);
    }
  }

  /** Sends a packet now, and more while `isHeldUp` says so. */
  async wake(isHeldUp: () => boolean, repeats = REPEATS): Promise<void> {
    const mac = await this.#known();
    clearTimeout(this.#timer);
    this.isWaking = mac !== undefined && repeats > 0;
    const again = (): void => {
      if (isHeldUp()) {
        void this.wake(isHeldUp, repeats - 1);
      } else {
        this.isWaking = false;
        void this.learn();
      }
    };
    if (repeats > 0) this.#timer = setTimeout(again, REPEAT_MS).unref();
    if (mac && this.isWaking) await broadcast(mac).catch((error: unknown) => log.warning(messageOf(error)));
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  async #known(): Promise<string | undefined> {
    if (this.#mac) return this.#mac;
    const text = await readFile(this.file, "utf8").catch(() => "");
    const [format, record = ""] = text.split("\n");
    const [host, mac] = record.split(" ");
    if (format === FORMAT_LINE && host === this.host) this.#mac ??= mac;
    return this.#mac;
  }
}

async function broadcast(mac: string): Promise<void> {
  const packet = Buffer.from("ff".repeat(6) + mac.replace(/\W/g, "").repeat(16), "hex");
  const socket = createSocket("udp4").bind();
  await once(socket, "listening");
  socket.setBroadcast(true);
  const ownAddresses = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
  for (const { family, internal, address, netmask } of ownAddresses) {
    if (family !== "IPv4" || internal) continue;
    const mask = netmask.split(".");
    const everyone = address.split(".").map((part, at) => Number(part) | (255 ^ Number(mask[at])));
    await new Promise((resolve) => socket.send(packet, DISCARD_PORT, everyone.join("."), resolve));
  }
  socket.close();
}
