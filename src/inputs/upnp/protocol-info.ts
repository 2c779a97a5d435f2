// What the renderer says that it plays. Some control points send only a type that is listed here to the letter.
import { decoderList } from "../../decoders/plugins.js";
import type { TextFormat } from "../../playlists/formats/formats.js";

const RAW_TYPES = ["audio/L16", "audio/L24"];
const RAW_RATES = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
/** DLNA's profile LPCM is 16 bits at these rates. */
const LPCM_RATES = [44_100, 48_000];

const entry = (type: string, more = "*"): string => `http-get:*:${type}:${more}`;

/** Samples with no header have their rate and channels in their type. */
function rawEntries(type: string): string[] {
  return RAW_RATES.flatMap((rate) =>
    [1, 2].map((channels) => {
      const isLpcm = type === "audio/L16" && LPCM_RATES.includes(rate);
      return entry(`${type};rate=${rate};channels=${channels}`, isLpcm ? "DLNA.ORG_PN=LPCM" : "*");
    }),
  );
}

/** The types of the enabled decoders and playlist formats. One of video would have apps offer films to a loudspeaker. */
export function sinkProtocolInfo(playlistFormats: readonly TextFormat[]): string {
  const types = [...decoderList(), ...playlistFormats].flatMap(({ mimeTypes }) => mimeTypes);
  const audible = [...new Set(types)].filter((type) => !type.startsWith("video/"));
  const raw = audible.filter((type) => RAW_TYPES.includes(type));
  return [...audible.map((type) => entry(type)), ...raw.flatMap(rawEntries)].join();
}
