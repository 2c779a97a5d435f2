import { readFile } from "node:fs/promises";
import { textOfBytes } from "../../base/name-bytes.js";
import { linesOf } from "../../base/text.js";
import type { OutputSettings } from "../../outputs/settings.js";
import type { Song } from "../../song/song.js";
import { tagLines } from "../../song/tags.js";
import { DEFAULT_PARTITION as partition } from "../partitions.js";
import { type SwitchMode, switchModes } from "../sequencer.js";
import type { SavedMount, SavedOutput, SavedPartition, SavedPosition, StateRecord } from "./records.js";

type Pair = [name: string, value: string];

function pairOf(line: string): Pair {
  const [, name = line, value = ""] = /^([^:]*): ?(.*)$/s.exec(line) ?? [];
  return [name, value];
}

/** Takes the lines up to and including `last`. */
function blockUntil(last: string, lines: Iterator<string>): Pair[] {
  const pairs: Pair[] = [];
  for (let next = lines.next(); !next.done && next.value !== last; next = lines.next()) {
    pairs.push(pairOf(next.value));
  }
  return pairs;
}

function amount(text: string | undefined): number | undefined {
  return text && Number.isFinite(Number(text)) && Number(text) >= 0 ? Number(text) : undefined;
}

/** Reads MPD's state_file as records of our own. Its plain queue lines have no tags; the library supplies them later. */
export async function readMpdState(path: string, outputs: readonly OutputSettings[]): Promise<StateRecord[]> {
  const lines = linesOf(textOfBytes(await readFile(path)))[Symbol.iterator]();
  const values = new Map<string, string>();
  const disabled = new Set<string>();
  const mounts: SavedMount[] = [];
  const songs: Song[] = [];
  const priorities: StateRecord[] = [];
  for (const line of lines) {
    const [name, value] = pairOf(line);
    if (/^\d+$/.test(name)) {
      songs.push({ uri: value, tags: "" });
    } else if (name === "song_begin") {
      songs.push(songOf(value, blockUntil("song_end", lines)));
    } else if (name === "Prio") {
      const start = songs.length;
      const priority = Math.min(255, Math.floor(amount(value) ?? 0));
      priorities.push({ partition, edit: { kind: "prioritise", start, end: start + 1, priority } });
    } else if (name === "mount_begin") {
      const mount = new Map(blockUntil("mount_end", lines));
      mounts.push({ path: mount.get("uri") ?? "", location: mount.get("mounted_url") ?? "" });
    } else if (name === "audio_device_state") {
      if (value.startsWith("0:")) disabled.add(value.slice(2));
    } else {
      values.set(name, value);
    }
  }
  const savedOutputs = outputs.map(({ name, mixer }): SavedOutput => {
    const percent = amount(values.get("sw_volume"));
    const volume = (mixer === "software" || mixer === "null") && percent !== undefined ? { mixer, percent } : undefined;
    return { name, enabled: disabled.has(name) ? false : undefined, volume };
  });
  return [
    { setup: { partitions: [modesOf(values)], outputs: savedOutputs, mounts } },
    { places: placesOf(values) },
    { partition, edit: { kind: "append", songs } },
    ...priorities,
  ];
}

function songOf(uri: string, pairs: Pair[]): Song {
  const values = new Map(pairs);
  const [start = 0, end] = values.get("Range")?.split("-").map(amount) ?? [];
  const range = start || end ? { start: start / 1000, end: end ? end / 1000 : undefined } : undefined;
  const seconds = amount(values.get("Time"));
  const wholeMs = seconds === undefined ? undefined : Math.round(seconds * 1000);
  const untilMs = end || wholeMs;
  return {
    uri,
    range,
    tags: tagLines(pairs),
    durationMs: untilMs === undefined ? undefined : Math.max(0, untilMs - start),
    wholeDurationMs: range && wholeMs,
    format: values.get("Format"),
    added: amount(values.get("added")),
    // Left unknown, so that the library is asked: a CUE track's file and exact range are not in MPD's state.
    modified: undefined,
  };
}

function modesOf(values: ReadonlyMap<string, string>): SavedPartition {
  const mode = (name: string): SwitchMode => switchModes.find((known) => known === values.get(name)) ?? "0";
  return {
    name: partition,
    random: mode("random") === "1",
    repeat: mode("repeat") === "1",
    single: mode("single"),
    consume: mode("consume"),
    lastLoadedPlaylist: values.get("lastloadedplaylist") ?? "",
    options: {
      crossfadeSeconds: amount(values.get("crossfade")) ?? 0,
      mixrampDb: Number(values.get("mixrampdb")) || 0,
      mixrampDelaySeconds: amount(values.get("mixrampdelay")) ?? 0,
    },
  };
}

function placesOf(values: ReadonlyMap<string, string>): SavedPosition[] {
  const position = amount(values.get("current"));
  const state = (["play", "pause"] as const).find((known) => known === values.get("state")) ?? "stop";
  return position === undefined ? [] : [{ partition, state, position, seconds: amount(values.get("time")) ?? 0 }];
}
