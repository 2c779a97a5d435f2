import type { Readable } from "node:stream";

/** A reply that is not JSON. It has a file of its own, since the routes' context makes some too. */
export class Content {
  constructor(
    readonly type: string,
    readonly bytes: Uint8Array,
    readonly cacheControl = "no-cache",
  ) {}
}

/** A reply that is sent as it is made. If the stream fails, the reply breaks off, so that it does not look whole. */
export class Download {
  constructor(
    readonly type: string,
    readonly stream: Readable,
  ) {}
}
