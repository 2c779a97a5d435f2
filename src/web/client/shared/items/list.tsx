// Lists of rows and walls of tiles, of any length.
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { type Item, LIST_PAGE, type ListKind } from "../../../api.js";
import { linkTo } from "../addresses.js";
import { useLoaded } from "../player/loading.js";
import { request } from "../player/requests.js";
import { useStore, versionOf } from "../player/state.js";
import { useScrollRestored } from "../scrolling.js";
import { Cover } from "../widgets/cover.js";
import { Pending } from "../widgets/placeholders.js";
import { add } from "./adding.js";
import { Row } from "./row.js";

const ROW_PIXELS = 60;
const TILE_PIXELS = 160;
const CAPTION_PIXELS = 56;
const SPARE_PIXELS = 400;

const walls: readonly ListKind[] = ["albums", "recent", "artist", "genre", "composer"];

const changedBy: Partial<Record<ListKind, string>> = {
  queue: "playlist",
  playlists: "stored_playlist",
  playlist: "stored_playlist",
  stations: "stored_playlist",
  favourites: "sticker",
};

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
    addEventListener("scroll", measure);
    addEventListener("resize", measure);
    return () => {
      removeEventListener("scroll", measure);
      removeEventListener("resize", measure);
    };
  }, []);
  return viewport;
}

/** Some of a list's items, from `start` on. */
interface Stretch {
  readonly start: number;
  readonly total: number;
  readonly items: readonly Item[];
}

async function loadPages(kind: ListKind, id: string, firstPage: number, lastPage: number): Promise<Stretch> {
  const pageCount = Math.max(1, lastPage - firstPage + 1);
  const starts = Array.from({ length: pageCount }, (_, page) => (firstPage + page) * LIST_PAGE);
  const pages = await Promise.all(starts.map((start) => request("GET /api/list", { kind, id, start })));
  return { start: firstPage * LIST_PAGE, total: pages[0]?.total ?? 0, items: pages.flatMap(({ items }) => items) };
}

/** Holds only the items near the window, however many there are. */
export function List({ kind, id = "", empty }: { kind: ListKind; id?: string; empty: ComponentChildren }): JSX.Element {
  useStore();
  const frame = useRef<HTMLDivElement>(null);
  const { width, from, to } = useViewport(frame);
  const isWall = walls.includes(kind);
  const columns = isWall ? Math.max(2, Math.floor(width / TILE_PIXELS)) : 1;
  const rowPixels = isWall ? width / columns + CAPTION_PIXELS : ROW_PIXELS;
  const first = Math.floor(from / rowPixels) * columns;
  const end = Math.max(1, Math.ceil(to / rowPixels)) * columns;
  const firstPage = Math.floor(first / LIST_PAGE);
  const lastPage = Math.floor((end - 1) / LIST_PAGE);
  const version = versionOf("database", changedBy[kind] ?? "");
  const loaded = useLoaded(() => loadPages(kind, id, firstPage, lastPage), [firstPage, lastPage, version]);
  const { start = 0, total = 0, items = [] } = loaded.data ?? {};
  useScrollRestored(total > 0 && width > 0);

  function itemAt(index: number, item: Item): JSX.Element {
    if (isWall) return <Tile key={index} item={item} />;
    const playFromHere = kind === "playlist" ? (): unknown => add({ kind, id }, "now", index) : undefined;
    return (
      <Row key={item.queueId ?? `${index} ${item.id}`} item={item} place={{ index, total }} onPlay={playFromHere} />
    );
  }
  function content(): JSX.Element {
    if (!loaded.data) return <Pending loaded={loaded} />;
    if (total === 0) return <div class="empty">{empty}</div>;
    const shownFrom = Math.ceil(Math.max(first, start) / columns) * columns;
    const shown = items.slice(shownFrom - start, Math.max(0, end - start));
    const style = {
      top: `${(shownFrom / columns) * rowPixels}px`,
      gridTemplateColumns: `repeat(${columns}, minmax(0, 1fr))`,
      gridAutoRows: `${rowPixels}px`,
    };
    return <ul style={style}>{shown.map((item, offset) => itemAt(shownFrom + offset, item))}</ul>;
  }
  const minHeight = `${Math.ceil(total / columns) * rowPixels}px`;
  return (
    <div ref={frame} class={isWall ? "list wall" : "list"} style={{ minHeight }}>
      {content()}
    </div>
  );
}
