/** A reply that is not JSON. It has a file of its own, since the routes' context makes some too. */
export class Content {
  constructor(
    readonly type: string,
    readonly bytes: Uint8Array,
    readonly cacheControl = "no-cache",
  ) {}
}
