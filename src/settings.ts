import { readConversionSettings } from "./audio/convert/settings.js";
import { readAccessSettings, type AccessSettings } from "./commands/permissions.js";
import type { Folders, Section } from "./config/section.js";
import { readDecoderSettings, type DecoderSettings } from "./decoders/settings.js";
import { readDiscoverySettings, type DiscoverySettings } from "./discovery/settings.js";
import { readLibrarySettings, type LibrarySettings } from "./library/settings.js";
import { readStickerSettings, type StickerSettings } from "./library/stickers/settings.js";
import { readOutputSettings, type OutputSettings } from "./outputs/settings.js";
import { readPlaybackSettings, type PlaybackSettings } from "./player/playback/settings.js";
import { readPlayerSettings, type PlayerSettings } from "./player/settings.js";
import { readPlaylistSettings, type PlaylistSettings } from "./playlists/settings.js";
import { readProtocolSettings, type ProtocolSettings } from "./protocol/settings.js";
import { readPageSettings, type PageSettings } from "./setup/settings.js";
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
    protocol: readProtocolSettings(config),
    access: readAccessSettings(config),
    discovery: readDiscoverySettings(config),
    page: readPageSettings(config),
  };
}
