/** What `idle` reports, in the order of its reply. */
export const subsystems = [
  "database",
  "stored_playlist",
  "playlist",
  "player",
  "mixer",
  "output",
  "options",
  "sticker",
  "update",
  "subscription",
  "message",
  "neighbor",
  "mount",
  "partition",
] as const;

export type Subsystem = (typeof subsystems)[number];

/** How a part reports a change without knowing who listens. */
export type Notify = (subsystem: Subsystem) => void;
