const MOST_COOKIES = 64;
const MOST_COOKIE_BYTES = 4096;

/** The cookies of one song or stream (RFC 6265). Each goes back only to the host that set it, whatever its Domain says. */
export class CookieJar {
  readonly #cookies = new Map<
    string,
    { readonly host: string; readonly path: string; readonly isSecure: boolean; readonly pair: string }
  >();

  take(url: URL, headers: readonly string[] = []): void {
    for (const header of headers) {
      const [, pair, name] = /^\s*(([^=;\s]+)=[^;\p{Cc}]*)/u.exec(header) ?? [];
      if (!pair || pair.length > MOST_COOKIE_BYTES) continue;
      const path = /;\s*path=(\/[^;]*)/i.exec(header)?.[1]?.trim() ?? url.pathname.replace(/\/[^/]*$/, "");
      const key = `${url.hostname} ${path} ${name}`;
      const isSecure = /;\s*secure\s*(;|$)/i.test(header);
      if (/;\s*max-age=(0|-)/i.test(header)) this.#cookies.delete(key);
      else if (this.#cookies.has(key) || this.#cookies.size < MOST_COOKIES)
        this.#cookies.set(key, { host: url.hostname, path, isSecure, pair });
    }
  }

  headerFor({ hostname, pathname, protocol }: URL): string {
    const fitting = [...this.#cookies.values()].filter(
      ({ host, path, isSecure }) =>
        host === hostname &&
        `${pathname}/`.startsWith(path.replace(/\/?$/, "/")) &&
        (!isSecure || protocol === "https:"),
    );
    return fitting.map(({ pair }) => pair).join("; ");
  }
}
