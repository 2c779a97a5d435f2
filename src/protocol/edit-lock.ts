/** Gives the lock up. To be called once. */
export type Release = () => void;

export interface LockRequest {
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
    if (this.#waiting.length === 0 && this.#admits(request)) return this.#hold(request);
    return new Promise((grant) => {
      this.#waiting.push({ request, grant });
      this.#advance();
    });
  }

  #admits({ isExclusive }: LockRequest): boolean {
    const [holder] = this.#holders;
    return !holder || !(isExclusive || holder.isExclusive);
  }

  #hold(request: LockRequest): Release {
    this.#holders.add(request);
    return () => {
      this.#holders.delete(request);
      this.#advance();
    };
  }

  #advance(): void {
    for (let next; (next = this.#waiting[0]) && this.#admits(next.request); this.#waiting.shift())
      next.grant(this.#hold(next.request));
    if (this.#waiting.length > 0) for (const holder of this.#holders) holder.onContention();
  }
}
