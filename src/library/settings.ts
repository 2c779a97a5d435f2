import type { Folders, Section } from "../config/section.js";
import type { DecoderSettings } from "../decoders/plugins.js";
import { readDecoderSettings } from "../decoders/settings.js";
import type { MpdAddress } from "../mpd-client/errors.js";
import { TagMask } from "../song/tag-mask.js";
import { type TagName, tagNamed } from "../song/tags.js";
import { cachedIndexPath } from "./index/location.js";

export type DatabaseSettings =
  | { readonly plugin: "simple" }
  | { readonly plugin: "upnp"; readonly interfaceName: string | undefined }
  | { readonly plugin: "proxy"; readonly address: MpdAddress; readonly mirrorPath: string | undefined };

export interface NeighborSettings {
  readonly smb: boolean;
  readonly udisks: boolean;
  readonly upnp: { readonly interfaceName: string | undefined } | undefined;
}

/** What shapes the result of a scan. Plain data, for the scan's process. */
export interface ScanSettings {
  readonly tags: readonly TagName[];
  readonly cueAsDirectory: boolean;
  readonly hideCueTargets: boolean;
}

export interface LibrarySettings {
  readonly database: DatabaseSettings;
  /** Where the configuration wants the index of scanned songs, if it says. */
  readonly databaseFile: string | undefined;
  readonly cacheFolder: string;
  readonly scan: ScanSettings;
  readonly decoders: DecoderSettings;
  readonly neighbors: NeighborSettings;
  readonly autoUpdate: { readonly depth: number; readonly intervalSeconds: number } | undefined;
}

export function readLibrarySettings(config: Section, folders: Folders): LibrarySettings {
  const [block, surplus] = config.blocks("database");
  surplus?.fail(undefined, "there can be only one database block");
  const cacheFolder = block?.path("cache_directory") ?? folders.cache;
  const database = readDatabase(block, cacheFolder);
  const simple = database.plugin === "simple" ? block : undefined;
  const databaseFile = config.path("db_file");
  const cue = config.blocks("playlist_plugin").findLast((plugin) => plugin.text("name") === "cue");
  const autoUpdate = {
    depth: config.integer("auto_update_depth", 0) ?? Infinity,
    intervalSeconds: config.integer("auto_update_interval", 1, 7 * 86_400) ?? 900,
  };
  return {
    database,
    databaseFile: database.plugin === "simple" ? (simple?.path("path") ?? databaseFile) : undefined,
    cacheFolder,
    scan: {
      tags: (config.parsed("metadata_to_use", parseTagChoice) ?? defaultTags()).names,
      cueAsDirectory: (cue?.boolean("as_directory") ?? true) && (cue?.boolean("enabled") ?? true),
      hideCueTargets: simple?.boolean("hide_playlist_targets") ?? true,
    },
    decoders: readDecoderSettings(config),
    neighbors: readNeighbors(config.blocks("neighbors")),
    autoUpdate: config.boolean("auto_update") ? autoUpdate : undefined,
  };
}

function readDatabase(block: Section | undefined, cacheFolder: string): DatabaseSettings {
  const plugin = block?.choice("plugin", ["simple", "proxy", "upnp"]) ?? "simple";
  if (!block || plugin === "simple") return { plugin: "simple" };
  if (plugin === "upnp") return { plugin, interfaceName: block.text("interface") };
  const host = block.text("host") || "localhost";
  const address = {
    host: /^[~$]/.test(host) ? block.expandPath(host) : host.replace(/^\[(.*)\]$/, "$1"),
    port: block.integer("port", 0, 65_535) || 6600,
    password: block.text("password") || undefined,
    keepalive: block.boolean("keepalive") ?? true,
  };
  const mirrorPath = cachedIndexPath(cacheFolder, "mirror", `${address.host}:${address.port}`);
  return { plugin, address, mirrorPath: (block.boolean("mirror") ?? true) ? mirrorPath : undefined };
}

function readNeighbors(blocks: readonly Section[]): NeighborSettings {
  let smb = false;
  let udisks = false;
  let upnp: NeighborSettings["upnp"];
  for (const block of blocks) {
    const plugin = block.choice("plugin", ["smbclient", "upnp", "udisks"]) ?? block.requiredText("plugin");
    if (plugin === "smbclient") smb = true;
    else if (plugin === "upnp") upnp = { interfaceName: block.text("interface") };
    else udisks = true;
  }
  return { smb, udisks, upnp };
}

function defaultTags(): TagMask {
  return TagMask.all.without(["Comment"]);
}

/** "none", a list of tags, or changes to the default such as "+comment,-genre". A sign holds until the next. */
function parseTagChoice(text: string): TagMask {
  if (text.trim().toLowerCase() === "none") return TagMask.none;
  let mask = /^\s*[+-]/.test(text) ? defaultTags() : TagMask.none;
  let adding = true;
  for (const word of text.split(",").map((item) => item.trim())) {
    if (/^[+-]/.test(word)) adding = word.startsWith("+");
    const name = word.replace(/^[+-]\s*/, "");
    if (name === "") continue;
    const tag = tagNamed(name);
    if (!tag) throw new Error(`"${name}" is not a tag; the tags are ${TagMask.all.names.join(", ").toLowerCase()}`);
    mask = adding ? mask.with([tag]) : mask.without([tag]);
  }
  return mask;
}

/** Reads a switch that moves something to the upstream server, and so makes sense only on a satellite. */
export function readOnServer(config: Section, name: string): boolean {
  const onServer = config.boolean(name) ?? false;
  if (onServer && !config.blocks("database").some((block) => block.text("plugin") === "proxy")) {
    config.fail(name, 'there is no server; add a database block with plugin "proxy"');
  }
  return onServer;
}
