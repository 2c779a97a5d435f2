import { readConversionSettings } from "../audio/convert/settings.js";
import type { Folders, Section } from "../config/section.js";
import { type DecoderSettings, readDecoderSettings } from "../decoders/settings.js";
import { type PlaybackSettings, readPlaybackSettings } from "../player/playback/settings.js";
import { type PlayerSettings, readPlayerSettings } from "../player/settings.js";
import { type ProtocolSettings, readProtocolSettings } from "../protocol/settings.js";

/** The core's own. No preference changes them, so they hold for as long as the process lives. */
export type FixedSettings = {
  readonly decoders: DecoderSettings;
  readonly playback: PlaybackSettings;
  readonly player: PlayerSettings;
  readonly protocol: ProtocolSettings;
};

export function readFixedSettings(config: Section, folders: Folders): FixedSettings {
  return {
    decoders: readDecoderSettings(config),
    playback: readPlaybackSettings(config, readConversionSettings(config)),
    player: readPlayerSettings(config, folders),
    protocol: readProtocolSettings(config),
  };
}
