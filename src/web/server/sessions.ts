// Who a visitor is. A cookie is a signature over a password, so it outlasts this process and ends with that password.
import { createHmac, randomBytes, randomInt, timingSafeEqual } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { getCookie, setCookie } from "hono/cookie";
import { messageOf } from "../../base/errors.js";
import { logFor } from "../../base/log.js";
import { UNKNOWN_ADDRESS } from "../../base/password-throttle.js";
import { type Permissions, permissionsAt } from "../../commands/permissions.js";
import type { PageContext } from "./context.js";
import type { Http } from "./http.js";

const KEY_BYTES = 32;
const SESSION_SECONDS = 30 * 86_400;

export interface Visitor {
  readonly permissions: Permissions;
  readonly isSignedIn: boolean;
  readonly maySetUp: boolean;
}

export class Sessions {
  #key: Buffer | undefined;
  #endedSessions: string[] | undefined;

  constructor(private readonly context: PageContext) {}

  get hasAdminPassword(): boolean {
    return [...this.context.settings.access.byPassword.values()].some((permissions) => permissions.has("admin"));
  }

  /** Without a password, a visitor may do what a client at that address may. */
  visitorOf(http: Http): Visitor {
    const { access } = this.context.settings;
    const usual = permissionsAt(access, false, http.env.incoming.socket.remoteAddress);
    const { expiry, signature } = this.#cookieIn(http);
    const isCurrent = Number(expiry) > Date.now() / 1000 && !this.#ended().includes(expiry);
    const granted = [...access.byPassword].find(
      ([password]) => isCurrent && this.#isSame(signature, this.#sign(`${expiry}.${password}`)),
    )?.[1];
    const maySetUp = (this.hasAdminPassword ? granted : usual)?.has("admin") ?? false;
    return { permissions: new Set([...usual, ...(granted ?? [])]), isSignedIn: granted !== undefined, maySetUp };
  }

  /** A copy of the visitor's cookie stops working too. */
  end(http: Http): void {
    if (!this.visitorOf(http).isSignedIn) return;
    const ended = [...this.#ended(), this.#cookieIn(http).expiry];
    this.#endedSessions = ended.filter((expiry) => Number(expiry) > Date.now() / 1000);
    this.#write("setup.ended", this.#endedSessions.join("\n"));
  }

  /** So that a sign-in does not come back with a password that is set again. */
  endAll(): void {
    this.#key = randomBytes(KEY_BYTES);
    this.#write("setup.key", this.#key);
  }

  #ended(): string[] {
    this.#endedSessions ??= this.#read("setup.ended")?.toString().split("\n") ?? [];
    return this.#endedSessions;
  }

  /** The time of expiry has a random fraction, and so also names the session. */
  #cookieIn(http: Http): { expiry: string; signature: string } {
    const value = getCookie(http, this.#cookieName) ?? "";
    const [, expiry = "0", signature = ""] = /^(\d+(?:\.\d+)?)\.([\w-]{43})$/.exec(value) ?? [];
    return { expiry, signature };
  }

  /** Whether it is one of the player's passwords. A visitor who has been guessing gets only the time to wait. */
  async check(guess: string, http: Http): Promise<{ isAccepted: boolean; waitMs: number }> {
    const isRight = [...this.context.settings.access.byPassword.keys()].some((known) => this.#isSame(guess, known));
    const address = http.env.incoming.socket.remoteAddress ?? UNKNOWN_ADDRESS;
    const waitMs = await this.context.judgePassword({ address, guess, isRight });
    return { isAccepted: isRight && waitMs === 0, waitMs };
  }

  /** Without a password, it sets the cookie that signs out. */
  setCookie(http: Http, password: string | undefined): void {
    const expiry = `${Math.floor(Date.now() / 1000) + SESSION_SECONDS}.${randomInt(1e12)}`;
    const value = password ? `${expiry}.${this.#sign(`${expiry}.${password}`)}` : "";
    const maxAge = password ? SESSION_SECONDS : 0;
    setCookie(http, this.#cookieName, value, { maxAge, path: "/api", httpOnly: true, sameSite: "Strict" });
  }

  /** Browsers share cookies between the ports of a host. */
  get #cookieName(): string {
    return `moonlet${this.context.settings.page?.port}`;
  }

  #isSame(a: string, b: string): boolean {
    return timingSafeEqual(Buffer.from(this.#sign(a)), Buffer.from(this.#sign(b)));
  }

  #sign(text: string): string {
    this.#key ??= this.#read("setup.key");
    if (this.#key?.length !== KEY_BYTES) this.endAll();
    return createHmac("sha256", this.#key ?? "")
      .update(text)
      .digest("base64url");
  }

  #read(name: string): Buffer | undefined {
    try {
      return readFileSync(join(this.context.stateFolder, name));
    } catch {
      return undefined;
    }
  }

  #write(name: string, content: string | Buffer): void {
    try {
      mkdirSync(this.context.stateFolder, { recursive: true });
      writeFileSync(join(this.context.stateFolder, name), content, { mode: 0o600 });
    } catch (error) {
      logFor("setup").warning(`a sign-in will last only while the page is open: ${messageOf(error)}`);
    }
  }
}
