// Rows and tiles of the library, their menu, and lists of any length.
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { type Item, LIST_PAGE, type ListKind, type Playable } from "../api.js";
import { act, request, useLoaded, useStore, versionOf } from "./store.js";
import { Button, clock, Cover, Dialog, Icon, Pending } from "./widgets.js";

const ROW_PIXELS = 60;
const TILE_PIXELS = 160;
const CAPTION_PIXELS = 56;
const SPARE_PIXELS = 400;

export const addressOf = (...parts: string[]): string => `#${parts.map(encodeURIComponent).join("/")}`;
export const linkTo = ({ kind, id, artist }: Playable): string | undefined =>
  kind === "song" || kind === "station" ? undefined : addressOf(kind, id, ...(artist === undefined ? [] : [artist]));

const added = { now: undefined, next: "It plays next.", last: "Added to the queue." };
export const add = ({ kind, id, artist }: Playable, when: keyof typeof added, from?: number): Promise<boolean> =>
  act("POST /api/add", { kind, id, artist, when, from }, added[when]);

/** Gives the browser back its place in a view, once that is long enough to have it. */
export function useScrollRestored(isReady: boolean): void {
  useLayoutEffect(() => {
    if (isReady) scrollTo(0, (history.state as { scroll?: number } | null)?.scroll ?? 0);
  }, [isReady]);
}

export function PlayButtons({ what }: { what: Playable }): JSX.Element {
  return (
    <div class="row">
      <Button class="primary" onPress={() => add(what, "now")}>
        Play now
      </Button>
      <Button onPress={() => add(what, "next")}>Play next</Button>
      <Button onPress={() => add(what, "last")}>Play last</Button>
    </div>
  );
}

/** Undefined while unknown, as it is to a visitor who may not see stickers. */
export function useFavourite(uri: string | undefined): boolean | undefined {
  const isInLibrary = uri !== undefined && !uri.includes("://");
  return useLoaded(
    async () => (isInLibrary ? request("GET /api/favourite", { id: uri }) : undefined),
    [uri, versionOf("sticker")],
  ).data?.value;
}

function Menu({
  item,
  place,
  onClose,
}: {
  item: Item;
  place?: [index: number, total: number];
  onClose: () => void;
}): JSX.Element {
  const { kind, id, queueId: value } = item;
  const isFavourite = useFavourite(kind === "song" ? id : undefined);
  const [index = 0, total = 0] = place ?? [];
  const choices: [string, false | (() => Promise<unknown>)][] =
    value === undefined
      ? [
          ["Play now", () => add(item, "now")],
          ["Play next", () => add(item, "next")],
          ["Play last", () => add(item, "last")],
        ]
      : [
          ["Move up", index > 0 && (() => act("POST /api/move", { value, to: index - 1 }))],
          ["Move down", index < total - 1 && (() => act("POST /api/move", { value, to: index + 1 }))],
          ["Move to the top", index > 1 && (() => act("POST /api/move", { value, to: 0 }))],
          ["Move to the end", index < total - 2 && (() => act("POST /api/move", { value, to: total - 1 }))],
          ["Remove from the queue", () => act("POST /api/remove", { value })],
        ];
  choices.push(
    [
      isFavourite ? "Remove from favourites" : "Add to favourites",
      kind === "song" && !id.includes("://") && (() => act("POST /api/favourite", { id, value: !isFavourite })),
    ],
    ["Remove this station", kind === "station" && (() => act("POST /api/remove-station", { id }))],
    [
      "Delete this playlist",
      kind === "playlist" && (async () => confirm(`Delete “${id}”?`) && act("POST /api/delete-playlist", { id })),
    ],
  );
  return (
    <Dialog title={item.title} onClose={onClose}>
      {choices.map(
        ([label, choose]) =>
          choose && (
            <Button key={label} onPress={() => (onClose(), choose())}>
              {label}
            </Button>
          ),
      )}
    </Dialog>
  );
}

interface RowProps {
  readonly item: Item;
  readonly lead?: ComponentChildren;
  readonly place?: [index: number, total: number];
  readonly onPlay?: () => unknown;
}

export function Row({ item, lead, place, onPlay }: RowProps): JSX.Element {
  const { now } = useStore();
  const [hasMenu, setMenu] = useState(false);
  const { title, detail, seconds, queueId: value, kind } = item;
  const href = linkTo(item);
  const play =
    onPlay ?? ((): unknown => (value === undefined ? add(item, "now") : act("POST /api/play-entry", { value })));
  const isCurrent = value === undefined ? item.id === now?.song?.uri : value === now?.queueId;
  const content = (
    <>
      {lead ??
        (kind === "album" ? <Cover id={item.id} artist={item.artist} /> : kind === "folder" && <Icon name="folder" />)}
      <span class="words">
        <b>{title}</b>
        {detail && <span>{detail}</span>}
      </span>
      {seconds && <span class="figure">{clock(seconds)}</span>}
    </>
  );
  return (
    <li class="item" aria-current={isCurrent}>
      {href ? (
        <a href={href}>{content}</a>
      ) : (
        <button type="button" onClick={() => void play()}>
          {content}
        </button>
      )}
      <Button icon="more" label={`More for ${title}`} onPress={() => setMenu(true)} />
      {hasMenu && <Menu item={item} place={place} onClose={() => setMenu(false)} />}
    </li>
  );
}

function Tile({ item }: { item: Item }): JSX.Element {
  return (
    <li class="tile">
      <a href={linkTo(item)}>
        <Cover id={item.id} artist={item.artist} />
        <span class="words">
          <b>{item.title}</b>
          <span>{item.detail}</span>
        </span>
      </a>
    </li>
  );
}

/** The width of an element, and the part of its height that is in or near the window. */
function useViewport(element: { current: HTMLElement | null }): { width: number; from: number; to: number } {
  const [viewport, setViewport] = useState({ width: 0, from: 0, to: 0 });
  useEffect(() => {
    function measure(): void {
      const { top = 0, width = 0 } = element.current?.getBoundingClientRect() ?? {};
      setViewport({ width, from: Math.max(0, -top - SPARE_PIXELS), to: innerHeight - top + SPARE_PIXELS });
    }
    measure();
    for (const event of ["scroll", "resize"]) addEventListener(event, measure);
    return () => ["scroll", "resize"].forEach((event) => removeEventListener(event, measure));
  }, []);
  return viewport;
}

const walls: readonly ListKind[] = ["albums", "recent", "artist", "genre", "composer"];
const changedBy: Partial<Record<ListKind, string>> = {
  queue: "playlist",
  playlists: "stored_playlist",
  playlist: "stored_playlist",
  stations: "stored_playlist",
  favourites: "sticker",
};

/** Holds only the items near the window, however many there are. */
export function List({ kind, id = "", empty }: { kind: ListKind; id?: string; empty: ComponentChildren }): JSX.Element {
  useStore();
  const frame = useRef<HTMLDivElement>(null);
  const { width, from, to } = useViewport(frame);
  const isWall = walls.includes(kind);
  const columns = isWall ? Math.max(2, Math.floor(width / TILE_PIXELS)) : 1;
  const rowPixels = isWall ? width / columns + CAPTION_PIXELS : ROW_PIXELS;
  const [first, end] = [Math.floor(from / rowPixels) * columns, Math.max(1, Math.ceil(to / rowPixels)) * columns];
  const [firstPage, lastPage] = [Math.floor(first / LIST_PAGE), Math.floor((end - 1) / LIST_PAGE)];
  const loaded = useLoaded(async () => {
    const starts = Array.from(
      { length: Math.max(1, lastPage - firstPage + 1) },
      (_, page) => (firstPage + page) * LIST_PAGE,
    );
    const pages = await Promise.all(starts.map((start) => request("GET /api/list", { kind, id, start })));
    return { start: firstPage * LIST_PAGE, total: pages[0]?.total ?? 0, items: pages.flatMap(({ items }) => items) };
  }, [firstPage, lastPage, versionOf("database", changedBy[kind] ?? "")]);
  const { start = 0, total = 0, items = [] } = loaded.data ?? {};
  useScrollRestored(total > 0 && width > 0);
  const shownFrom = Math.ceil(Math.max(first, start) / columns) * columns;
  const shown = items.slice(shownFrom - start, Math.max(0, end - start));
  const style = {
    top: `${(shownFrom / columns) * rowPixels}px`,
    gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))`,
    gridAutoRows: `${rowPixels}px`,
  };
  return (
    <div
      ref={frame}
      class={isWall ? "list wall" : "list"}
      style={{ minHeight: `${Math.ceil(total / columns) * rowPixels}px` }}
    >
      {!loaded.data ? (
        <Pending loaded={loaded} />
      ) : total === 0 ? (
        <div class="empty">{empty}</div>
      ) : (
        <ul style={style}>
          {shown.map((item, index) => {
            const place = shownFrom + index;
            const playFromHere = kind === "playlist" ? (): unknown => add({ kind, id }, "now", place) : undefined;
            return isWall ? (
              <Tile key={place} item={item} />
            ) : (
              <Row
                key={item.queueId ?? `${place} ${item.id}`}
                item={item}
                place={[place, total]}
                onPlay={playFromHere}
              />
            );
          })}
        </ul>
      )}
    </div>
  );
}
