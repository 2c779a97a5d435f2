import type { JSX } from "preact";
import { List } from "../shared/items/list.js";
import { KeepSwitch } from "./kept.js";
import { PlayButtons } from "./play-buttons.js";

export const groupKinds = ["artist", "genre", "composer", "folder", "playlist"] as const;

/** One artist, genre, composer, folder or playlist. */
export function GroupView({ kind, id }: { kind: (typeof groupKinds)[number]; id: string }): JSX.Element {
  return (
    <>
      <h2 class="title">{kind === "folder" ? id.replaceAll("/", " / ") : id}</h2>
      <PlayButtons what={{ kind, id }} />
      {kind === "playlist" && <KeepSwitch kind={kind} name={id} />}
      <List
        kind={kind}
        id={id}
        empty={kind === "folder" || kind === "playlist" ? "It is empty." : "These songs are on no album."}
      />
    </>
  );
}
