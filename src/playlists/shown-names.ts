import type { PlaylistSummary } from "./store.js";

const SERVER_MARK = / \(server(?: \d+)?\)$/;

/** Whether a name has the form that is given to a server's playlist whose own name is taken. */
export const hasServerMark = (name: string): boolean => SERVER_MARK.test(name);
export const withoutServerMark = (name: string): string => name.replace(SERVER_MARK, "");

/**
 * The server's playlists, by the names under which clients see them. One whose name a local playlist has too is shown
 * as "NAME (server)", so that neither hides the other.
 */
export function byShownName(
  own: readonly PlaylistSummary[],
  theirs: readonly PlaylistSummary[],
): Map<string, PlaylistSummary> {
  const ownNames = new Set(own.map(({ name }) => name));
  const taken = new Set([...ownNames, ...theirs.map(({ name }) => name)]);
  const freeName = (name: string): string => {
    let marked = `${name} (server)`;
    for (let number = 2; taken.has(marked); number++) marked = `${name} (server ${number})`;
    return marked;
  };
  return new Map(
    theirs.map((playlist) => [ownNames.has(playlist.name) ? freeName(playlist.name) : playlist.name, playlist]),
  );
}
