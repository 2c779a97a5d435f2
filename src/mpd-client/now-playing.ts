// What a player tells of its song and signal path, as `moonlet status` and the page show it.
import { type Conversion, parseConversion } from "../audio/format.js";
import type { PlayerErrorCode } from "../base/problem.js";
import type { MpdServer } from "./client.js";
import { pairsOf, valuesOf } from "./replies.js";

export interface SignalPath {
  /** In MPD's notation, and in words. */
  readonly source: string;
  readonly sourceInWords: string;
  readonly decoder: string;
  readonly conversions: readonly Conversion[];
  /** The format that the device took, such as "S32_LE:96000:2". */
  readonly device: string;
  readonly deviceInWords: string;
  readonly bitPerfect: boolean;
  readonly bufferedSeconds: number;
}

export interface OutputState {
  readonly name: string;
  readonly plugin: string;
  readonly enabled: boolean;
  readonly underruns?: number;
  /** Only while sound passes through it. */
  readonly path?: SignalPath;
  /** Why it gets no sound: its device has failed or, if it still has a path, the song's storage. */
  readonly heldUp?: string;
}

export interface NowPlaying {
  readonly state: string;
  readonly error?: string;
  readonly errorCode?: PlayerErrorCode;
  /** The song that the error concerns. */
  readonly errorUri?: string;
  readonly volume?: number;
  readonly isMuted: boolean;
  readonly queueLength: number;
  readonly queueId?: number;
  readonly modes: Readonly<Record<"repeat" | "random" | "single" | "consume", boolean>>;
  readonly isUpdating: boolean;
  /** Why the file server's MPD is out of reach. */
  readonly serverFault?: string;
  /** The fault is only that it wants a password, or another one. */
  readonly isServerLocked: boolean;
  readonly sleepSeconds?: number;
  readonly sleepsAfterSong: boolean;
  /** Who has the DAC in the queue's place. */
  readonly lentTo?: string;
  readonly elapsedSeconds?: number;
  readonly durationSeconds?: number;
  readonly song?: { readonly uri: string; readonly title: string; readonly artist: string; readonly album: string };
  readonly outputs: readonly OutputState[];
}

/** As in Cantata, a station's name goes after the "#" of its URL, where no server sees it. */
export const STATION_NAME_KEY = "StreamName";

export function stationNameIn(uri: string): string | undefined {
  return new URLSearchParams(/^https?:[^#]*#(.*)/.exec(uri)?.[1]).get(STATION_NAME_KEY) || undefined;
}

const numberOf = (text: string | undefined): number | undefined => (text === undefined ? undefined : Number(text));

export async function nowPlaying(player: MpdServer): Promise<NowPlaying> {
  const { fields: status } = await player.query(["status"]);
  const { text: songLines } = await player.query(["currentsong"]);
  const { text: outputLines } = await player.query(["outputs"]);
  const tag = (name: string): string => valuesOf(songLines, name).join(", ");
  const uri = tag("file");
  const isOn = (mode: string): boolean => status.get(mode) !== "0";
  const name = stationNameIn(uri) ?? tag("Name");
  const volume = numberOf(status.get("volume")) ?? -1;
  return {
    state: status.get("state") ?? "stop",
    error: status.get("error"),
    errorCode: status.get("error_code") as PlayerErrorCode | undefined,
    errorUri: status.get("error_file"),
    volume: volume < 0 ? undefined : volume,
    isMuted: status.has("mute"),
    queueLength: Number(status.get("playlistlength")),
    queueId: numberOf(status.get("songid")),
    modes: { repeat: isOn("repeat"), random: isOn("random"), single: isOn("single"), consume: isOn("consume") },
    isUpdating: status.has("updating_db"),
    serverFault: status.get("upstream_error"),
    isServerLocked: status.has("upstream_locked"),
    sleepSeconds: numberOf(status.get("sleep_timer")),
    sleepsAfterSong: status.has("sleep_after_song"),
    lentTo: status.get("lent_to"),
    elapsedSeconds: numberOf(status.get("elapsed")),
    durationSeconds: numberOf(status.get("duration")),
    song: uri
      ? {
          uri,
          title: tag("Title") || name || uri.slice(uri.lastIndexOf("/") + 1) || uri,
          artist: tag("Artist") || tag("AlbumArtist"),
          album: tag("Album") || (tag("Title") && name),
        }
      : undefined,
    outputs: outputLines
      .split(/^(?=outputid: )/m)
      .flatMap((lines) => (lines && !lines.includes("\nplugin: room\n") ? [outputIn(lines)] : [])),
  };
}

function outputIn(lines: string): OutputState {
  const fields = new Map(pairsOf(lines));
  const attributes = valuesOf(lines, "attribute").map((text): [string, string] => {
    const [name = "", ...value] = text.split("=");
    return [name, value.join("=")];
  });
  return {
    name: fields.get("outputname") ?? "",
    plugin: fields.get("plugin") ?? "",
    enabled: fields.get("outputenabled") === "1",
    underruns: numberOf(new Map(attributes).get("underruns")),
    path: signalPathIn(attributes),
    heldUp: new Map(attributes).get("path_held_up"),
  };
}

/** Reads an output's `path_` attributes. */
export function signalPathIn(attributes: readonly (readonly [name: string, value: string])[]): SignalPath | undefined {
  const values = new Map(attributes);
  const source = values.get("path_source");
  const device = values.get("path_device") ?? "";
  if (source === undefined) return undefined;
  return {
    source,
    sourceInWords: formatInWords(source),
    decoder: values.get("path_decoder") ?? "",
    conversions: attributes
      .filter(([name]) => name.startsWith("path_conversion_"))
      .map(([, text]) => parseConversion(text)),
    device,
    deviceInWords: formatInWords(device),
    bitPerfect: values.get("path_bit_perfect") === "1",
    bufferedSeconds: Number(values.get("path_buffered_seconds")),
  };
}

export const kilohertz = (rate: number): string => `${rate / 1000} kHz`;

const channelsInWords = (count: string): string => ({ 1: "mono", 2: "stereo" })[count] ?? `${count} channels`;

/** Takes "44100:16:2", "dsd64:2" or "S32_LE:176400:2 DoP". Anything else stays as it is. */
export function formatInWords(format: string): string {
  return format
    .replace(
      /^dsd(\d+):(\d)$/,
      (_, multiple: string, channels: string) => `DSD${multiple}, ${channelsInWords(channels)}`,
    )
    .replace(/^(\d+):(\w+):(\d)$/, (_, rate: string, sample: string, channels: string) => {
      const depth = { f: "floating point", dsd: "DSD" }[sample] ?? `${sample}-bit`;
      return `${depth}, ${kilohertz(Number(rate))}, ${channelsInWords(channels)}`;
    })
    .replace(
      /^([A-Z]\w+):(\d+):(\d)( DoP)?$/,
      (_, layout: string, rate: string, channels: string, dop: string | undefined) =>
        `${dop ? "DoP in " : ""}${layout}, ${kilohertz(Number(rate))}, ${channelsInWords(channels)}`,
    );
}
