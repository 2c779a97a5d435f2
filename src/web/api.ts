// What the page and its server say to each other. Both import these types, and nothing else of each other.
import type { Problem } from "../base/problem.js";
import type { Finding } from "../checks/doctor/finding.js";
import type { FoundServer } from "../checks/search/servers.js";
import type { FoundShare } from "../checks/search/shares.js";
import type { NowPlaying } from "../mpd-client/now-playing.js";
import type { House } from "../mpd-client/rooms.js";
import type { Choices } from "../preferences/schema.js";
import type { Continuation, Restore } from "./restore-api.js";

export type { Choices, Finding, FoundServer, FoundShare, Problem };

export const listKinds = [
  "albums",
  "recent",
  "artists",
  "genres",
  "composers",
  "artist",
  "genre",
  "composer",
  "folder",
  "playlists",
  "playlist",
  "favourites",
  "stations",
  "disc",
  "queue",
] as const;
export type ListKind = (typeof listKinds)[number];

/** Something that can be queued. `id` is its URI or name. An album is told from others of its name by `artist`. */
export interface Playable {
  readonly kind:
    "album" | "artist" | "genre" | "composer" | "folder" | "song" | "playlist" | "station" | "favourites" | "disc";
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
  readonly house?: House;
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
  readonly wifi?: { readonly name?: string; readonly country?: string; readonly failure?: string };
  readonly isAppliance: boolean;
  readonly isLocked: boolean;
  readonly version: string;
}

/** By route: what it is given, and what it answers. */
export interface Api {
  "GET /api/now": [void, Now];
  "GET /api/list": [{ kind: ListKind; id?: string; start: number }, { total: number; items: readonly Item[] }];
  "GET /api/album": [{ id: string; artist: string }, Album];
  "GET /api/search": [{ text: string }, Record<"artists" | "albums" | "songs", readonly Item[]>];
  "GET /api/favourite": [{ id: string }, { value: boolean }];
  "POST /api/favourite": [{ id: string; value: boolean }, void];
  "GET /api/kept": [{ limit?: string }, { bytes: number; limitBytes: number; selections: readonly Kept[] }];
  "POST /api/keep": [Pick<Kept, "kind" | "name"> & { value: boolean }, void];
  "POST /api/add": [Playable & { when: "now" | "next" | "last"; from?: number }, void];
  "POST /api/play-entry": [{ value: number }, void];
  "POST /api/remove": [{ value: number }, void];
  "POST /api/move": [{ value: number; to: number }, void];
  "POST /api/clear": [void, void];
  "POST /api/undo-clear": [void, void];
  "POST /api/save": [{ id: string }, void];
  "POST /api/delete-playlist": [{ id: string }, void];
  "POST /api/add-station": [{ id: string; title: string }, void];
  "POST /api/remove-station": [{ id: string }, void];
  "POST /api/mode": [{ id: "repeat" | "random" | "single" | "consume"; value: boolean }, void];
  "POST /api/output": [{ id: string; value: boolean }, void];
  "POST /api/room": [{ id: string; value: boolean; password?: string }, void];
  "POST /api/room-volume": [{ id: string; value: number }, void];
  "POST /api/room-join": [{ id: string; password?: string }, void];
  "POST /api/room-move": [{ id: string; password?: string }, void];
  "POST /api/room-leave": [void, void];
  "POST /api/sleep": [{ value: number }, void];
  "POST /api/play": [void, void];
  "POST /api/pause": [void, void];
  "POST /api/next": [void, void];
  "POST /api/previous": [void, void];
  "POST /api/clear-error": [void, void];
  "POST /api/seek": [{ value: number }, void];
  "POST /api/volume": [{ value: number }, void];
  "POST /api/sign-in": [{ password: string; needs?: string }, void];
  "POST /api/sign-out": [void, void];
  "GET /api/setup": [void, Setup];
  "POST /api/settings": [
    Choices & { acceptsPause?: boolean },
    { restarts?: "box"; host?: string; warnings?: readonly Finding[] },
  ];
  "POST /api/find": [void, { servers: readonly FoundServer[]; shares: readonly FoundShare[] }];
  "POST /api/shares": [Choices, FoundServer];
  "POST /api/shares-beside": [Choices, { shares: readonly FoundShare[] }];
  "POST /api/tone": [{ dac?: string }, { format: string }];
  "POST /api/doctor": [void, { steps: readonly Finding[] }];
  "POST /api/wifi": [{ name: string; password: string; country: string }, void];
  "POST /api/rescan": [void, void];
  "POST /api/restart": [void, void];
  "GET /api/backup-failure": [void, { reason?: string }];
  "GET /api/restore": [void, { restore?: Restore }];
  "POST /api/restore-continue": [Continuation, Restore];
  "POST /api/restore-end": [{ id: string }, void];
}

/** How many items one request for a list gives. */
export const LIST_PAGE = 120;
