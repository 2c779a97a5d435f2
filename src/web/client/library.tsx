import type { JSX, TargetedInputEvent } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ListKind } from "../api.js";
import { add, addressOf, List, PlayButtons, Row, useScrollRestored } from "./items.js";
import { KeepSwitch, KeptList } from "./kept.js";
import { act, request, toast, useLoaded, useStore, versionOf } from "./store.js";
import { Button, Cover, Dialog, Form, Pending } from "./widgets.js";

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

export function Invitation(): JSX.Element {
  return (
    <div class="empty">
      <h2>Welcome</h2>
      <p>This player has no music yet.</p>
      <a class="button primary" href="#setup">
        Set it up
      </a>
    </div>
  );
}

function AddStation(): JSX.Element {
  const [isOpen, setOpen] = useState(false);
  const save = async (field: (name: string) => string): Promise<void> =>
    setOpen(!(await act("POST /api/add-station", { id: field("url"), title: field("title") })));
  return (
    <div class="row">
      <Button onPress={() => setOpen(true)}>Add a station</Button>
      {isOpen && (
        <Dialog title="Add a station" onClose={() => setOpen(false)}>
          <Form onSubmit={save}>
            <label>
              Name <input name="title" required />
            </label>
            <label>
              Address <input name="url" type="url" placeholder="https://" required />
            </label>
            <button class="button primary">Add</button>
          </Form>
        </Dialog>
      )}
    </div>
  );
}

export function ShelfView({ shelf }: { shelf: Shelf }): JSX.Element {
  const { now } = useStore();
  const tabs = useRef<HTMLElement>(null);
  useLayoutEffect(
    () => tabs.current?.querySelector("[aria-current=page]")?.scrollIntoView({ inline: "center", block: "nearest" }),
    [],
  );
  const noSongs = now?.serverFault
    ? "The server does not answer."
    : now?.isUpdating
      ? "Looking for music…"
      : "Nothing is here yet.";
  const hints: Partial<Record<Shelf, string>> = {
    playlists: "Save the queue to make a playlist.",
    favourites: "Songs that you give a heart appear here.",
    stations: "No station yet.",
    disc: "Put an audio CD in the drive, and open this again.",
  };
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
      {shelf === "kept" ? (
        <KeptList />
      ) : now?.hasMusic === false && !now.isSatellite && !hints[shelf] ? (
        <Invitation />
      ) : (
        <List kind={shelf} empty={hints[shelf] ?? noSongs} />
      )}
    </>
  );
}

/** One artist, genre, composer, folder or playlist. */
export function GroupView({
  kind,
  id,
}: {
  kind: ListKind & ("artist" | "genre" | "composer" | "folder" | "playlist");
  id: string;
}): JSX.Element {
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

export function AlbumView({ id, artist }: { id: string; artist: string }): JSX.Element {
  useStore();
  const loaded = useLoaded(() => request("GET /api/album", { id, artist }), [versionOf("database")]);
  const album = loaded.data;
  useScrollRestored(album !== undefined);
  if (!album) return <Pending loaded={loaded} />;
  const { tracks } = album;
  const discs = [...new Set(tracks.map(({ disc }) => disc))];
  const minutes = Math.round(tracks.reduce((sum, { seconds = 0 }) => sum + seconds, 0) / 60);
  return (
    <article class="album">
      <div class="stack">
        <Cover id={id} artist={artist} isLarge />
        <h2 class="title">{album.title}</h2>
        {album.detail === artist && artist ? (
          <a class="artist" href={addressOf("artist", artist)}>
            {artist}
          </a>
        ) : (
          <p>{album.detail}</p>
        )}
        <p class="hint">{[album.year, `${minutes} min`, album.format].filter(Boolean).join(" · ")}</p>
        <PlayButtons what={album} />
        <KeepSwitch kind="filter" name={album.filter} />
      </div>
      <div>
        {discs.map((disc) => (
          <>
            {discs.length > 1 && <h3>Disc {disc}</h3>}
            <ul>
              {tracks.map(
                (track, index) =>
                  track.disc === disc && (
                    <Row
                      item={track}
                      lead={<span class="figure number">{track.track || ""}</span>}
                      onPlay={() => add(album, "now", index)}
                    />
                  ),
              )}
            </ul>
          </>
        ))}
      </div>
    </article>
  );
}

export function SearchView({ initial }: { initial: string }): JSX.Element {
  useStore();
  const [text, setText] = useState(initial);
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void (initial || field.current?.focus()), []);
  const loaded = useLoaded(
    async () => ({ text, ...(await request("GET /api/search", { text })) }),
    [text, versionOf("database")],
  );
  useScrollRestored(loaded.data !== undefined);
  const { artists = [], albums = [], songs = [], text: answered = "" } = loaded.data ?? {};
  const groups = Object.entries({ Artists: artists, Albums: albums, Songs: songs }).filter(
    ([, items]) => items.length > 0,
  );
  function onInput({ currentTarget: { value } }: TargetedInputEvent<HTMLInputElement>): void {
    setText(value);
    history.replaceState(null, "", addressOf("search", value));
  }
  return (
    <>
      <h2 class="unseen">Search</h2>
      <input
        ref={field}
        type="search"
        aria-label="Search"
        placeholder="Artists, albums, songs"
        value={text}
        onInput={onInput}
      />
      {(loaded.error ?? (text && !loaded.data)) && <Pending loaded={loaded} />}
      {answered.trim() && groups.length === 0 && (
        <p class="empty" role="status">
          Nothing was found for “{answered}”.
        </p>
      )}
      {groups.map(([heading, items]) => (
        <section key={heading} aria-label={heading} data-text={answered}>
          <h3>{heading}</h3>
          <ul>
            {items.map((item) => (
              <Row key={`${item.id} ${item.artist}`} item={item} />
            ))}
          </ul>
        </section>
      ))}
    </>
  );
}

export function QueueView(): JSX.Element {
  const { now } = useStore();
  const [isSaving, setSaving] = useState(false);
  const isEmpty = !now?.queueLength;
  async function clear(): Promise<void> {
    if (await act("POST /api/clear", undefined))
      toast("The queue is cleared.", () => void act("POST /api/undo-clear", undefined, "The queue is back."));
  }
  return (
    <>
      <h2 class="title">Queue</h2>
      <div class="row">
        <Button disabled={isEmpty} onPress={() => setSaving(true)}>
          Save
        </Button>
        <Button disabled={isEmpty} onPress={clear}>
          Clear
        </Button>
      </div>
      <List
        kind="queue"
        empty={
          <>
            <p>The queue is empty.</p>
            <a class="button" href="#albums">
              Choose an album
            </a>
          </>
        }
      />
      {isSaving && (
        <Dialog title="Save the queue" onClose={() => setSaving(false)}>
          <Form
            onSubmit={async (field) =>
              setSaving(!(await act("POST /api/save", { id: field("name") }, "Saved as a playlist.")))
            }
          >
            <label>
              Name <input name="name" required />
            </label>
            <button class="button primary">Save the playlist</button>
          </Form>
        </Dialog>
      )}
    </>
  );
}
