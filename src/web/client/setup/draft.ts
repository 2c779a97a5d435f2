import type { Choices, Setup } from "../../api.js";

export interface RefusedValue {
  readonly name: string;
  readonly reason: string;
}

/** The set-up form: what the player has, with what the user has changed over it. */
export interface Draft {
  readonly setup: Setup;
  readonly values: Choices;
  /** Those of the values that are not saved. */
  readonly changes: Choices;
  readonly refused: RefusedValue | undefined;
  readonly change: (changes: Choices) => void;
}

export const savedIn = ({ values, localFolder }: Setup): Choices => ({
  ...values,
  share: values.share || (localFolder && !values.server ? "local" : ""),
});

export const differences = (wanted: Choices, saved: Choices): Choices =>
  Object.fromEntries(
    Object.entries(wanted).filter(([name, value]) => value !== undefined && value !== saved[name as keyof Choices]),
  );

/** What saving would ask for: the user's changes, and what follows from them. */
export function wantedIn({ values, dacs }: Setup, unsaved: Choices): Choices {
  const present = dacs.filter(({ device }) => device);
  const losesServer = Boolean(values.server) && unsaved.server?.trim() === "";
  return {
    ...(!values.dac && present.length === 1 && { dac: present[0]?.id }),
    ...unsaved,
    // Their switches are hidden without a server.
    ...(losesServer && { share_playlists: "no", share_ratings: "no" }),
  };
}
