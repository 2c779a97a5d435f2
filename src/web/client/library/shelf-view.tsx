import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Now } from "../../api.js";
import { List } from "../shared/items/list.js";
import { useStore } from "../shared/player/state.js";
import { Invitation } from "../shared/widgets/placeholders.js";
import { serverFaultWords } from "../shared/words/problems.js";
import { AddStation } from "./add-station.js";
import { KeptList } from "./kept.js";
import { PlayButtons } from "./play-buttons.js";

export const shelves = {
  albums: "Albums",
  disc: "CD",
  recent: "Recently added",
  artists: "Artists",
  genres: "Genres",
  composers: "Composers",
  folder: "Folders",
  playlists: "Playlists",
  favourites: "Favourites",
  stations: "Radio",
  kept: "Kept",
} as const;

export type Shelf = keyof typeof shelves;

const emptyHints: Partial<Record<Shelf, string>> = {
  playlists: "Save the queue to make a playlist.",
  favourites: "Songs that you give a heart appear here.",
  stations: "No station yet.",
  disc: "Put an audio CD in the drive, and open this again.",
};

function whyNoSongs(now: Now | undefined): string | undefined {
  if (now?.serverFault) return serverFaultWords(now);
  return now?.isUpdating ? "Looking for music…" : "Nothing is here yet.";
}

function contentOf(shelf: Shelf, now: Now | undefined): JSX.Element {
  if (shelf === "kept") return <KeptList />;
  const hint = emptyHints[shelf];
  if (now?.hasMusic === false && !now.isSatellite && !hint) return <Invitation />;
  return <List kind={shelf} empty={hint ?? whyNoSongs(now)} />;
}

export function ShelfView({ shelf }: { shelf: Shelf }): JSX.Element {
  const { now } = useStore();
  const tabs = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    tabs.current?.querySelector("[aria-current=page]")?.scrollIntoView({ inline: "center", block: "nearest" });
  }, []);
  return (
    <>
      <h2 class="unseen">{shelves[shelf]}</h2>
      <nav ref={tabs} class="tabs" aria-label="Library">
        {Object.entries(shelves)
          .filter(([name]) => (name !== "kept" || now?.canKeep) && (name !== "disc" || now?.hasCdDrive))
          .map(([name, label]) => (
            <a href={`#/${name}`} aria-current={name === shelf && "page"}>
              {label}
            </a>
          ))}
      </nav>
      {shelf === "stations" && <AddStation />}
      {(shelf === "favourites" || shelf === "disc") && <PlayButtons what={{ kind: shelf, id: "" }} />}
      {contentOf(shelf, now)}
    </>
  );
}
