import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { queryOf } from "../player/requests.js";
import { versionOf } from "../player/state.js";
import { Icon } from "./icon.js";

/** Covers take turns, so that they leave the browser connections for everything else. */
const COVERS_AT_ONCE = 3;
const COVER_RETRY_MS = 4000;
const coverQueue: (() => Promise<void>)[] = [];
const fetchedCovers = new Set<string>();
let coversLoading = 0;

function loadCovers(): void {
  while (coversLoading < COVERS_AT_ONCE) {
    const load = coverQueue.shift();
    if (!load) return;
    coversLoading++;
    void load().finally(() => {
      coversLoading--;
      loadCovers();
    });
  }
}

/** Brings a cover into the browser's cache. */
async function fetchCover(url: string, signal: AbortSignal): Promise<"fetched" | "none" | "failed"> {
  try {
    const response = await fetch(url, { signal });
    if (response.status === 204) return "none";
    if (response.status !== 200) return "failed";
    await response.blob();
    return "fetched";
  } catch {
    return "failed";
  }
}

/** An album's cover if there is an `artist`, and otherwise a song's. It keeps trying while the server is away. */
export function Cover({ id, artist, isLarge }: { id?: string; artist?: string; isLarge?: boolean }): JSX.Element {
  const size = isLarge ? "large" : undefined;
  const url = id === undefined ? "" : `api/thumbnail?${queryOf({ id, artist, size })}`;
  const [, redraw] = useState("");
  useEffect(() => {
    const stop = new AbortController();
    async function load(): Promise<void> {
      const result = await fetchCover(url, stop.signal);
      if (result === "fetched") {
        fetchedCovers.add(url);
        redraw(url);
      } else if (result === "failed" && !stop.signal.aborted) {
        setTimeout(enqueue, COVER_RETRY_MS);
      }
    }
    function enqueue(): void {
      if (isLarge) coverQueue.unshift(load);
      else coverQueue.push(load);
      loadCovers();
    }
    if (url && !fetchedCovers.has(url)) enqueue();
    return () => stop.abort();
  }, [url, versionOf("database")]);
  return (
    <span class="cover">
      {fetchedCovers.has(url) ? <img src={url} alt={isLarge ? "Cover" : ""} /> : <Icon name="moon" />}
    </span>
  );
}
