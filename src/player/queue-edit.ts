import type { Song } from "../song/song.js";

/** Every way in which a queue can change. The state file stores these as they are, so they must keep their meaning. */
export type QueueEdit =
  | { readonly kind: "append"; readonly songs: readonly Song[] }
  | { readonly kind: "remove"; readonly start: number; readonly end: number }
  | { readonly kind: "move"; readonly start: number; readonly end: number; readonly to: number }
  | { readonly kind: "swap"; readonly first: number; readonly second: number }
  | { readonly kind: "shuffle"; readonly start: number; readonly end: number; readonly seed: number }
  | { readonly kind: "prioritise"; readonly start: number; readonly end: number; readonly priority: number }
  | { readonly kind: "replace"; readonly position: number; readonly song: Song };

/** Numbers from 0 up to 1 that depend on the seed alone (Marsaglia's xorshift), so that a shuffle can be replayed. */
export function seededRandom(seed: number): () => number {
  let state = seed | 0 || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}
