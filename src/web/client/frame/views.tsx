// Which view an address stands for.
import type { JSX } from "preact";
import { AlbumView } from "../library/album-view.js";
import { groupKinds, GroupView } from "../library/group-view.js";
import { type Shelf, ShelfView, shelves } from "../library/shelf-view.js";
import { PlayingView } from "../playing/playing-view.js";
import { QueueView } from "../queue/queue-view.js";
import { SearchView } from "../search/search-view.js";
import { SetupView } from "../setup/setup-view.js";
import { ToolsView } from "../tools/tools-view.js";

export function partsOf(hash: string): string[] {
  try {
    return hash.replace(/^#\/?/, "").split("/").map(decodeURIComponent);
  } catch {
    return [];
  }
}

type ViewName = "setup" | "tools";

/** Set-up and Tools share a place in the navigation. */
function AdminTabs({ current }: { current: ViewName }): JSX.Element {
  return (
    <>
      <h2 class="unseen">{current === "setup" ? "Set-up" : "Tools"}</h2>
      <nav class="tabs narrow" aria-label="Set-up and tools">
        <a href="#setup" aria-current={current === "setup" && "page"}>
          Settings
        </a>
        <a href="#tools" aria-current={current === "tools" && "page"}>
          Tools
        </a>
      </nav>
      {current === "setup" ? <SetupView /> : <ToolsView />}
    </>
  );
}

export function viewAt([name = "", id = "", artist = ""]: readonly string[]): JSX.Element {
  if (name === "playing") return <PlayingView />;
  if (name === "queue") return <QueueView />;
  if (name === "search") return <SearchView initial={id} />;
  if (name === "album") return <AlbumView id={id} artist={artist} />;
  if (name === "setup" || name === "tools") return <AdminTabs current={name} />;
  const kind = groupKinds.find((group) => group === name);
  if (kind && id) return <GroupView kind={kind} id={id} />;
  return <ShelfView shelf={Object.hasOwn(shelves, name) ? (name as Shelf) : "albums"} />;
}
