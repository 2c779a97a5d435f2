import { readConversionSettings } from "./audio/convert/settings.js";
import { type AccessSettings, readAccessSettings } from "./commands/permissions.js";
import { type PageSettings, readPageSettings } from "./config/page-settings.js";
import type { Folders, Section } from "./config/section.js";
import { type DecoderSettings, readDecoderSettings } from "./decoders/settings.js";
import { type DiscoverySettings, readDiscoverySettings } from "./discovery/settings.js";
import { type LibrarySettings, readLibrarySettings } from "./library/settings.js";
import { type OutputSettings, readOutputSettings } from "./outputs/settings.js";
import { type PlaybackSettings, readPlaybackSettings } from "./player/playback/settings.js";
import { type PlayerSettings, readPlayerSettings } from "./player/settings.js";
import { type PlaylistSettings, readPlaylistSettings } from "./playlists/settings.js";
import { type ProtocolSettings, readProtocolSettings } from "./protocol/settings.js";
import { type SourceSettings, readSourceSettings } from "./sources/settings.js";
import { readStickerSettings, type StickerSettings } from "./stickers/settings.js";
import { readStorageSettings, type StorageSettings } from "./storage/settings.js";

export interface Settings {
  readonly storage: StorageSettings;
  readonly decoders: DecoderSettings;
  readonly library: LibrarySettings;
  readonly playlists: PlaylistSettings;
  readonly stickers: StickerSettings;
  readonly outputs: readonly OutputSettings[];
  readonly playback: PlaybackSettings;
  readonly player: PlayerSettings;
  readonly sources: SourceSettings;
  readonly protocol: ProtocolSettings;
  readonly access: AccessSettings;
  readonly discovery: DiscoverySettings;
  readonly page: PageSettings | undefined;
}

/** Checks the whole configuration before anything is started. Each part reads its own settings. */
export function readSettings(config: Section, folders: Folders): Settings {
  const conversion = readConversionSettings(config);
  return {
    storage: readStorageSettings(config),
    decoders: readDecoderSettings(config),
    library: readLibrarySettings(config, folders),
    playlists: readPlaylistSettings(config, folders),
    stickers: readStickerSettings(config, folders),
    outputs: readOutputSettings(config, conversion),
    playback: readPlaybackSettings(config, conversion),
    player: readPlayerSettings(config, folders),
    sources: readSourceSettings(config, folders),
    protocol: readProtocolSettings(config),
    access: readAccessSettings(config),
    discovery: readDiscoverySettings(config),
    page: readPageSettings(config),
  };
}
