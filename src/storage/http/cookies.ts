import type { CookieJar } from "tough-cookie";

/** A server that sets more than this starts again with none. */
const MOST_COOKIES = 64;

/** The cookies of one song or stream. Few servers set any, so the library is loaded only for those. */
export class Cookies {
  #jar: CookieJar | undefined;

  async take(url: URL, headers: readonly string[] | undefined): Promise<void> {
    if (!headers) return;
    const { CookieJar } = await import("tough-cookie");
    this.#jar ??= new CookieJar();
    for (const header of headers) await this.#jar.setCookie(header, url, { ignoreError: true });
    const held = await this.#jar.store.getAllCookies();
    if (held.length > MOST_COOKIES) await this.#jar.removeAllCookies();
  }

  async headerFor(url: URL): Promise<string | undefined> {
    return this.#jar?.getCookieString(url.href);
  }
}
