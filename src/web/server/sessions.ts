// Who a visitor is. A cookie is a signature over a password, so it outlasts this process and ends with that password.
import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { join } from "node:path";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { type Permission, type Permissions, permissionsAt } from "../../commands/permissions.js";
import type { PageContext } from "./context.js";

const KEY_BYTES = 32;
const SESSION_SECONDS = 30 * 86_400;
const MAX_FAILURES = 5;
/** Shorter than an idle process lasts, so that waiting for a new one gains nothing. */
const FAILURE_MEMORY_MS = 5000;

export interface Visitor {
  readonly permissions: Permissions;
  readonly isSignedIn: boolean;
}

export class Sessions {
  #key: Buffer | undefined;
  #failureTimes: number[] = [];

  constructor(private readonly context: PageContext) {}

  get hasAdminPassword(): boolean {
    return [...this.context.settings.access.byPassword.values()].some((permissions) => permissions.has("admin"));
  }

  get isGuessedAt(): boolean {
    this.#failureTimes = this.#failureTimes.filter((time) => performance.now() - time < FAILURE_MEMORY_MS);
    return this.#failureTimes.length >= MAX_FAILURES;
  }

  /** Without a password, a visitor may do what a client at that address may, and only look once there is an admin's. */
  visitorOf({ headers, socket }: IncomingMessage): Visitor {
    const { access } = this.context.settings;
    const usual = [...permissionsAt(access, false, socket.remoteAddress)];
    const open = usual.filter((permission: Permission) => permission === "read" || !this.hasAdminPassword);
    const cookie = new RegExp(`(?:^|; *)${this.#cookieName}=(\\d+)\\.([\\w-]+)`);
    const [, expiry = "0", signature = ""] = cookie.exec(headers.cookie ?? "") ?? [];
    const isCurrent = Number(expiry) > Date.now() / 1000;
    const granted = [...access.byPassword].find(
      ([password]) => isCurrent && this.#isSame(signature, this.#sign(`${expiry}.${password}`)),
    )?.[1];
    return { permissions: new Set([...open, ...(granted ?? [])]), isSignedIn: granted !== undefined };
  }

  /** Whether it is one of the player's passwords. */
  check(attempt: string): boolean {
    const isKnown = [...this.context.settings.access.byPassword.keys()].some((known) => this.#isSame(attempt, known));
    if (!isKnown) this.#failureTimes.push(performance.now());
    return isKnown;
  }

  /** Without a password, the cookie that signs out. */
  cookieFor(password: string | undefined): string {
    const expiry = Math.floor(Date.now() / 1000) + SESSION_SECONDS;
    const value = password ? `${expiry}.${this.#sign(`${expiry}.${password}`)}` : "";
    return `${this.#cookieName}=${value}; Max-Age=${password ? SESSION_SECONDS : 0}; Path=/api; HttpOnly; SameSite=Strict`;
  }

  /** Browsers share cookies between the ports of a host. */
  get #cookieName(): string {
    return `moonlet${this.context.settings.page?.port}`;
  }

  #isSame(a: string, b: string): boolean {
    return timingSafeEqual(Buffer.from(this.#sign(a)), Buffer.from(this.#sign(b)));
  }

  #sign(text: string): string {
    this.#key ??= keyIn(this.context.stateFolder);
    return createHmac("sha256", this.#key).update(text).digest("base64url");
  }
}

function keyIn(folder: string): Buffer {
  const file = join(folder, "setup.key");
  try {
    const key = readFileSync(file);
    if (key.length === KEY_BYTES) return key;
  } catch {
    // There is none yet.
  }
  const key = randomBytes(KEY_BYTES);
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(file, key, { mode: 0o600 });
  } catch (error) {
    logFor("setup").warning(`a sign-in will last only while the page is open: ${messageOf(error)}`);
  }
  return key;
}
