/** Gives the lock up. To be called once. */
export type Release = () => void;

/** Edits of different things do not wait for each other, so a rating on a slow card holds up no change of the queue. */
export const editKinds = { none: 0, player: 1, playlists: 2, stickers: 4 } as const;
/** Every bit is set. */
export const ALL_EDIT_KINDS = ~0;

export interface LockRequest {
  /** A sum of `editKinds`. */
  readonly kinds: number;
  /** A command list holds the lock alone. Single commands share it, as each makes its change in one step. */
  readonly isExclusive: boolean;
  /** Called, perhaps more than once, when this request holds the lock and another waits for it. */
  onContention(): void;
}

/** Keeps other clients' edits out of a command list, however long its commands wait. First come, first served. */
export class EditLock {
  readonly #holders = new Set<LockRequest>();
  readonly #waiting: { request: LockRequest; grant(release: Release): void }[] = [];

  /** Gives no promise if the lock is free, so that a command which needs no waiting is still answered at once. */
  acquire(request: LockRequest): Release | Promise<Release> {
    if (this.#admits(request, this.#waiting.length)) return this.#hold(request);
    return new Promise((grant) => {
      this.#waiting.push({ request, grant });
      this.#advance();
    });
  }

  /** `place` is how many of those waiting came before it. */
  #admits(request: LockRequest, place: number): boolean {
    for (const holder of this.#holders) if (clash(holder, request)) return false;
    return !this.#waiting.some((other, index) => index < place && clash(other.request, request));
  }

  #hold(request: LockRequest): Release {
    this.#holders.add(request);
    return () => {
      this.#holders.delete(request);
      this.#advance();
    };
  }

  #advance(): void {
    let place = 0;
    for (const waiter of [...this.#waiting]) {
      if (this.#admits(waiter.request, place)) {
        this.#waiting.splice(place, 1);
        waiter.grant(this.#hold(waiter.request));
      } else {
        place++;
      }
    }
    for (const holder of this.#holders)
      if (this.#waiting.some(({ request }) => clash(holder, request))) holder.onContention();
  }
}

const clash = (one: LockRequest, other: LockRequest): boolean =>
  (one.kinds & other.kinds) !== 0 && (one.isExclusive || other.isExclusive);
