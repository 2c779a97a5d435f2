import { Backoff } from "../base/backoff.js";
import { StorageError } from "./storage.js";

/** A wrong password is tried seldom, since servers lock an account after a few failures in a row. */
export const refusalBackoff = (): Backoff => new Backoff(2000, 60_000);

/** Repeats a server's refusal for a while without asking again, so that a screenful of covers is one failed sign-in. */
export class RefusalMemory {
  #refusal: StorageError | undefined;
  readonly #backoff = refusalBackoff();

  /** Without a password there is no account to lock, and every call is made. */
  constructor(private readonly hasPassword: boolean) {}

  async unlessJustRefused<Result>(signIn: () => Promise<Result>): Promise<Result> {
    if (this.#refusal) throw this.#refusal;
    try {
      const result = await signIn();
      this.#backoff.reset();
      return result;
    } catch (error) {
      if (this.hasPassword && error instanceof StorageError && error.fault === "refused") this.#remember(error);
      throw error;
    }
  }

  #remember(refusal: StorageError): void {
    if (this.#refusal) return;
    this.#refusal = refusal;
    setTimeout(() => {
      this.#refusal = undefined;
    }, this.#backoff.nextDelayMs()).unref();
  }
}
