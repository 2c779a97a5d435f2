// Bounds the memory that all clients hold together. Whatever is large takes a share first, and waits its turn if there
// is no room. What is small never waits, so an ordinary client is served however full the budget is. A client that sits
// on its share, neither sending nor reading, loses it once others need it.

const MIB = 1024 * 1024;
/** So much is given at once, whatever the others hold. */
export const SMALL_BYTES = 128 * 1024;

/** Patience is counted in checks and not by the clock, so that a pause of our own is not blamed on a client. */
const CHECK_MS = 250;
const CHECKS_WITHOUT_PROGRESS = 8;
/** When nobody has got a turn for so long, a client that makes slow progress loses its share too. */
const CHECKS_WITHOUT_TURN = 80;

export interface Holder {
  /** Since when the client has kept us waiting. Undefined while the next step is ours. */
  readonly waitingSinceMs: number | undefined;
  /** Must let go of the memory. */
  reclaim(): void;
}

export interface Share {
  /** For memory that comes to be held later, without anybody asking. */
  extraBytes?: () => number;
  release(): void;
}

interface Holding extends Share {
  readonly bytes: number;
  readonly holder: Holder;
  seenWaitingSinceMs?: number;
  checksWaited: number;
}

interface Request {
  readonly bytes: number;
  readonly holder: Holder;
  readonly grant: (share: Share) => void;
}

/** What is small does not count: `max_connections` bounds it. */
function sizeOf(holding: Holding): number {
  const bytes = holding.bytes + (holding.extraBytes?.() ?? 0);
  return bytes > SMALL_BYTES ? bytes : 0;
}

function totalOf(holdings: Iterable<Holding>): number {
  let bytes = 0;
  for (const holding of holdings) bytes += sizeOf(holding);
  return bytes;
}

export class Budget {
  /** No job counts for more. So two of the largest never run together, and one leaves room for lesser ones. */
  readonly #largestBytes: number;
  /** Larger jobs leave so much free, as they may be long and an ordinary cover or queue should not wait for them. */
  readonly #spareBytes: number;
  readonly #holdings = new Set<Holding>();
  /** The smallest first, and of equals the latest: one who comes to a crowd must not wait for all of it. */
  readonly #requests: Request[] = [];
  #checksSinceTurn = 0;
  #wasOverdrawn = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly limitBytes: number) {
    this.#largestBytes = (limitBytes * 2) / 3;
    this.#spareBytes = limitBytes / 12;
  }

  /** Whether it has just been far past its limit. New work should then let the memory come back first. */
  get wasOverdrawn(): boolean {
    return this.#wasOverdrawn;
  }

  /** Gives a promise only if there is no room now. The caller must hold no other share of this budget. */
  take(bytes: number, holder: Holder): Share | Promise<Share> {
    return this.tryTake(bytes, holder) ?? this.#wait(Math.min(bytes, this.#largestBytes), holder);
  }

  tryTake(bytes: number, holder: Holder): Share | undefined {
    const counted = Math.min(bytes, this.#largestBytes);
    const isNext = counted <= (this.#requests[0]?.bytes ?? Infinity);
    return counted <= SMALL_BYTES || (isNext && this.#hasRoomFor(counted)) ? this.#hold(counted, holder) : undefined;
  }

  /** For memory that is in use already. */
  takeAnyway(bytes: number, holder: Holder): Share {
    const share = this.#hold(Math.min(bytes, this.#largestBytes), holder);
    this.#endOverdraft();
    return share;
  }

  #hasRoomFor(bytes: number, heldBytes = totalOf(this.#holdings)): boolean {
    return heldBytes + bytes <= this.limitBytes - (bytes > this.#spareBytes ? this.#spareBytes : 0);
  }

  #wait(bytes: number, holder: Holder): Promise<Share> {
    return new Promise((grant) => {
      const place = this.#requests.filter((other) => other.bytes < bytes).length;
      this.#requests.splice(place, 0, { bytes, holder, grant });
    });
  }

  #hold(bytes: number, holder: Holder): Share {
    const holding: Holding = {
      bytes,
      holder,
      checksWaited: 0,
      release: () => {
        if (this.#holdings.delete(holding)) this.#giveTurns();
      },
    };
    this.#holdings.add(holding);
    this.#timer ??= setInterval(() => this.#check(), CHECK_MS).unref();
    return holding;
  }

  #giveTurns(): void {
    while (this.#requests[0] && this.#hasRoomFor(this.#requests[0].bytes)) {
      const { bytes, holder, grant } = this.#requests[0];
      this.#requests.shift();
      this.#checksSinceTurn = 0;
      grant(this.#hold(bytes, holder));
    }
  }

  #check(): void {
    this.#wasOverdrawn = false;
    if (this.#holdings.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    for (const holding of this.#holdings) {
      const { waitingSinceMs } = holding.holder;
      const isStill = waitingSinceMs !== undefined && waitingSinceMs === holding.seenWaitingSinceMs;
      holding.checksWaited = isStill ? holding.checksWaited + 1 : 0;
      holding.seenWaitingSinceMs = waitingSinceMs;
    }
    this.#endOverdraft();
    this.#checksSinceTurn = this.#requests.length > 0 ? this.#checksSinceTurn + 1 : 0;
    const isOutOfPatience = this.#checksSinceTurn >= CHECKS_WITHOUT_TURN;
    const sitting = this.#waitingForClients().filter(
      ({ checksWaited }) => isOutOfPatience || checksWaited >= CHECKS_WITHOUT_PROGRESS,
    );
    const othersBytes = totalOf(this.#holdings) - totalOf(sitting);
    for (const holding of sitting) {
      // Nobody is turned out unless that can give the next in line its turn.
      const [next] = this.#requests;
      if (next && this.#hasRoomFor(next.bytes, othersBytes)) this.#reclaim(holding);
    }
  }

  /** Far past the limit there is no time for patience. */
  #endOverdraft(): void {
    const isOverdrawn = (): boolean => totalOf(this.#holdings) > 2 * this.limitBytes;
    if (!isOverdrawn()) return;
    this.#wasOverdrawn = true;
    for (const holding of this.#waitingForClients()) if (isOverdrawn()) this.#reclaim(holding);
  }

  /** The largest first. */
  #waitingForClients(): Holding[] {
    return [...this.#holdings]
      .filter((holding) => holding.holder.waitingSinceMs !== undefined && sizeOf(holding) > 0)
      .sort((one, other) => sizeOf(other) - sizeOf(one));
  }

  #reclaim(holding: Holding): void {
    holding.holder.reclaim();
    holding.release();
  }
}

// There are two, since a command list needs room for its replies while it holds its own.

/** What clients have sent: command lists, requests behind a reply, and messages. */
export const requestBudget = new Budget(16 * MIB);
/** What answering them takes: copies of the queue, sorts, playlists, pictures, and replies not yet read. */
export const replyBudget = new Budget(48 * MIB);
