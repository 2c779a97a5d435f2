// What the page and its server say to each other. Both import these types, and nothing else of each other.
import type { InferOutput } from "valibot";
import type { Problem } from "../base/problem.js";
import type { Finding } from "../checks/doctor/finding.js";
import type { FoundServer } from "../checks/search/servers.js";
import type { FoundShare } from "../checks/search/shares.js";
import type { NowPlaying } from "../mpd-client/now-playing.js";
import type { House, RoomState } from "../mpd-client/rooms.js";
import type { Choices } from "../preferences/schema.js";
import type { Continuation, Restore } from "./restore-api.js";
import type * as schemas from "./schemas.js";

export type { Choices, Finding, FoundServer, FoundShare, Problem };

type Schemas = Omit<typeof schemas, "numberUpTo">;
/** What a route takes, by the name of its schema. */
type Takes<Name extends keyof Schemas> = InferOutput<Schemas[Name]>;

export type ListKind = Takes<"list">["kind"];

/** Something that can be queued. `id` is its URI or name. An album is told from others of its name by `artist`. */
export interface Playable {
  readonly kind: Takes<"addition">["kind"];
  readonly id: string;
  readonly artist?: string;
}

/** A row of a list, or a tile of a wall. */
export interface Item extends Playable {
  readonly title: string;
  readonly detail?: string;
  readonly seconds?: number;
  readonly queueId?: number;
}

export interface Album extends Item {
  readonly year: string;
  readonly format: string;
  /** Matches its songs. */
  readonly filter: string;
  readonly tracks: readonly (Item & { readonly disc: number; readonly track: number })[];
}

/** A playlist or an album whose songs are copied to the player. `name` is an album's filter. */
export interface Kept {
  readonly kind: "playlist" | "filter";
  readonly name: string;
  readonly title: string;
  /** Absent for an album that cannot be found, and for a filter that is no album's. */
  readonly opens?: Playable;
  readonly isFixed: boolean;
  readonly songs: number;
  readonly kept: number;
  readonly leftOut: number;
  /** Songs that cannot be found at present. */
  readonly missing: number;
  /** Kept songs that the limit which was asked about would remove. */
  readonly overLimit: number;
}

export interface ShownRoom extends RoomState {
  /** Absent if the room is out of reach, or lets nobody look without its password. */
  readonly music?: { readonly isPlaying: boolean; readonly title?: string; readonly leader?: string };
}

export interface Now extends NowPlaying {
  readonly name: string;
  readonly isSatellite: boolean;
  readonly hasMusic: boolean;
  readonly hasCdDrive: boolean;
  /** Whether the music is on a share, so that some of it can be kept. */
  readonly canKeep: boolean;
  readonly maxVolume: number;
  readonly isSignedIn: boolean;
  readonly startedMs: number;
  /** Absent while rooms are off. */
  readonly house?: Omit<House, "rooms"> & { readonly rooms: readonly ShownRoom[] };
  /** Set while the song, its state and the modes are those of the room that this one follows. */
  readonly leader?: { readonly queueLength: number; readonly isHeldUp: boolean };
}

export interface DacOption {
  /** The value of `dac`: an ALSA device or, on the appliance, a profile. */
  readonly id: string;
  readonly name: string;
  /** Absent for a profile whose card is not there, or not yet. */
  readonly device?: string;
  /** On the appliance: the kind of volume control that it would get. */
  readonly volume?: string;
}

export interface Setup {
  readonly values: Choices;
  readonly hasPassword: Readonly<Record<"server_password" | "share_password" | "admin_password", boolean>>;
  /** mpd.conf has a password with the admin's rights, which the page cannot change. */
  readonly hasPasswordInFile: boolean;
  /** The player's own music folder, if its mpd.conf names one. The share "local" chooses it. */
  readonly localFolder?: string;
  readonly dacs: readonly DacOption[];
  /** On the appliance: the saved network, and why the last one that was tried was not kept. */
  readonly wifi?: { readonly name?: string; readonly country?: string; readonly failure?: Problem };
  readonly isAppliance: boolean;
  readonly isLocked: boolean;
  readonly version: string;
}

/** By route: what it is given, and what it answers. */
export interface Api {
  "GET /api/now": [void, Now];
  "GET /api/list": [Takes<"list">, { total: number; items: readonly Item[] }];
  "GET /api/album": [Takes<"album">, Album];
  "GET /api/search": [Takes<"search">, Record<"artists" | "albums" | "songs", readonly Item[]>];
  "GET /api/favourite": [Takes<"named">, { value: boolean }];
  "POST /api/favourite": [Takes<"favourite">, void];
  "GET /api/kept": [Takes<"kept">, { bytes: number; limitBytes: number; selections: readonly Kept[] }];
  "POST /api/keep": [Takes<"keep">, void];
  "POST /api/add": [Takes<"addition">, void];
  "POST /api/play-entry": [Takes<"entry">, void];
  "POST /api/remove": [Takes<"entry">, void];
  "POST /api/move": [Takes<"move">, void];
  "POST /api/clear": [void, void];
  "POST /api/undo-clear": [void, void];
  "POST /api/save": [Takes<"named">, void];
  "POST /api/delete-playlist": [Takes<"named">, void];
  "POST /api/add-station": [Takes<"station">, void];
  "POST /api/remove-station": [Takes<"named">, void];
  "POST /api/mode": [Takes<"mode">, void];
  "POST /api/output": [Takes<"output">, void];
  "POST /api/room": [Takes<"roomSwitch">, void];
  "POST /api/room-volume": [Takes<"roomVolume">, void];
  "POST /api/room-join": [Takes<"room">, void];
  "POST /api/room-move": [Takes<"room">, void];
  "POST /api/room-undo": [Takes<"room">, void];
  "POST /api/room-leave": [void, void];
  "POST /api/sleep": [Takes<"sleep">, void];
  "POST /api/play": [void, void];
  "POST /api/pause": [void, void];
  "POST /api/next": [void, void];
  "POST /api/previous": [void, void];
  "POST /api/clear-error": [void, void];
  "POST /api/seek": [Takes<"seek">, void];
  "POST /api/volume": [Takes<"volume">, void];
  "POST /api/mute": [Takes<"mute">, void];
  "POST /api/sign-in": [Takes<"signIn">, void];
  "POST /api/sign-out": [void, void];
  "GET /api/setup": [void, Setup];
  "POST /api/settings": [Takes<"settings">, { restarts?: "box"; host?: string; warnings?: readonly Finding[] }];
  "POST /api/find": [void, { servers: readonly FoundServer[]; shares: readonly FoundShare[] }];
  "POST /api/shares": [Choices, FoundServer];
  "POST /api/shares-beside": [Choices, { shares: readonly FoundShare[] }];
  "POST /api/tone": [Takes<"tone">, { format: string }];
  "POST /api/doctor": [void, { steps: readonly Finding[] }];
  "POST /api/wifi": [Takes<"wifi">, void];
  "POST /api/rescan": [void, void];
  "POST /api/restart": [void, void];
  "GET /api/backup-failure": [void, { reason?: string }];
  "GET /api/restore": [void, { restore?: Restore }];
  "POST /api/restore-continue": [Continuation, Restore];
  "POST /api/restore-end": [Takes<"restoreEnd">, void];
}

/** How many items one request for a list gives. */
export const LIST_PAGE = 120;
