import type { Playable } from "../../../api.js";
import { act } from "../player/actions.js";

const added = { now: undefined, next: "It plays next.", last: "Added to the queue." };

export const add = ({ kind, id, artist }: Playable, when: keyof typeof added, from?: number): Promise<boolean> =>
  act("POST /api/add", { kind, id, artist, when, from }, added[when]);
