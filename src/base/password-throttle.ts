// Slows down whoever guesses passwords, on any port and over any number of connections.
//
// A wrong password is charged to its address, to the networks around that address, and to everybody, each a token
// bucket. A wider one refills faster, so one guesser empties only one, and gains little by changing address,
// which IPv6 makes easy. An address that has given a right password waits only for its own bucket, so that no crowd of
// guessers locks the owner out.
import { partsOf, plainAddress } from "./addresses.js";
import { logFor } from "./log.js";
import { monotonicMs } from "./timeout.js";

interface Scope {
  /** How many leading parts of an address name it. */
  readonly ipv4Parts: number;
  readonly ipv6Parts: number;
  readonly burst: number;
  readonly refillMs: number;
}

/** An address; a /24 or /64; a /16 or /48; everybody. */
const scopes: readonly Scope[] = [
  { ipv4Parts: 4, ipv6Parts: 8, burst: 5, refillMs: 10_000 },
  { ipv4Parts: 3, ipv6Parts: 4, burst: 15, refillMs: 4000 },
  { ipv4Parts: 2, ipv6Parts: 3, burst: 30, refillMs: 2000 },
  { ipv4Parts: 0, ipv6Parts: 0, burst: 60, refillMs: 1000 },
];

/** Stands for the address of every client on a Unix socket. */
export const LOCAL_SOCKET = "a local socket";
/** And for that of a client whose connection has been reset. */
export const UNKNOWN_ADDRESS = "an unknown address";
const THIS_MACHINE = [LOCAL_SOCKET, "127.0.0.1", "::1"];
const MOST_TRUSTED = 64;
const LONGEST_REMEMBERED_GUESS = 100;
const log = logFor("password");

interface Bucket {
  readonly fullAtMs: number;
  readonly lastGuess: Buffer | undefined;
}

/** How the answer begins, so that a client of ours can tell it from a wrong password. */
export const THROTTLED = "too many wrong passwords";

export const throttledMessage = (waitMs: number): string => `${THROTTLED}; try again in ${Math.ceil(waitMs / 1000)} s`;

function keyOf(address: string, scope: Scope): string {
  const isIpv6 = address.includes(":");
  const parts = partsOf(address).slice(0, isIpv6 ? scope.ipv6Parts : scope.ipv4Parts);
  return `${scope.burst} ${parts.join(isIpv6 ? ":" : ".")}`;
}

export class PasswordThrottle {
  /** Only those that are not full. Everybody's bucket limits how fast they come, and so how many there are. */
  readonly #buckets = new Map<string, Bucket>();
  /** The addresses that have given a right password, the latest last. */
  readonly #trusted = new Set<string>();

  constructor(private readonly nowMs: () => number = monotonicMs) {}

  get size(): number {
    return this.#buckets.size + this.#trusted.size;
  }

  /**
   * Notes a try, and gives 0 if its result may be told. Otherwise it gives the time to wait, and the try must be
   * refused in the same words whether it was right or wrong. `guess` is undefined where it cannot be known.
   */
  judge(peer: string, guess: string | undefined, isRight: boolean): number {
    const address = plainAddress(peer);
    const waitMs = this.waitMs(address);
    if (waitMs > 0) return waitMs;
    if (isRight) this.#trust(address);
    else this.#charge(address, guess);
    return 0;
  }

  /** How long it is until that address may try again. */
  waitMs(address: string): number {
    const nowMs = this.nowMs();
    const waits = this.#scopesOf(address).map((scope) => {
      const fullAtMs = this.#buckets.get(keyOf(address, scope))?.fullAtMs ?? nowMs;
      return fullAtMs - nowMs - (scope.burst - 1) * scope.refillMs;
    });
    return Math.max(0, ...waits);
  }

  #scopesOf(address: string): readonly Scope[] {
    return this.#trusted.has(address) || THIS_MACHINE.includes(address) ? scopes.slice(0, 1) : scopes;
  }

  #trust(address: string): void {
    this.#trusted.delete(address);
    this.#trusted.add(address);
    const [oldest = ""] = this.#trusted;
    if (this.#trusted.size > MOST_TRUSTED) this.#trusted.delete(oldest);
  }

  #charge(address: string, guess: string | undefined): void {
    const nowMs = this.nowMs();
    for (const [key, { fullAtMs }] of this.#buckets) if (fullAtMs <= nowMs) this.#buckets.delete(key);
    const bytes = guess !== undefined && guess.length <= LONGEST_REMEMBERED_GUESS ? Buffer.from(guess) : undefined;
    for (const scope of scopes) {
      const key = keyOf(address, scope);
      const bucket = this.#buckets.get(key);
      const isOwn = scope === scopes[0];
      // An app that keeps sending an old password learns nothing by it, and must not lock out the phone that it is on.
      if (bytes && bucket?.lastGuess?.equals(bytes)) return;
      const fullAtMs = Math.min((bucket?.fullAtMs ?? nowMs) + scope.refillMs, nowMs + scope.burst * scope.refillMs);
      this.#buckets.set(key, { fullAtMs, lastGuess: isOwn ? bytes : undefined });
    }
    log.info(`a wrong password came from ${address}`);
  }
}

/** The one for MPD's port, the page and AirPlay. It outlasts a restart of the daemon with new preferences. */
export const passwordThrottle = new PasswordThrottle();
