import { isBuilt } from "../native/programs.js";
import { suffixOf } from "./identify.js";

export interface DecoderPlugin {
  readonly name: string;
  readonly suffixes: readonly string[];
  readonly mimeTypes: readonly string[];
}

export interface DecoderSettings {
  /** By MPD's names. */
  readonly disabled: readonly string[];
  readonly ffmpegOptions: Readonly<Record<string, number>>;
  readonly dffOldestBitLast: boolean;
  readonly synthesisers?: Partial<Record<Synthesiser, ProgramSettings>>;
  readonly cd?: ProgramSettings;
}

export type Synthesiser = "fluidsynth" | "sidplay" | "adplug" | "gme";
/** By their names in mpd.conf. A switch is 0 or 1. */
export type ProgramSettings = Readonly<Partial<Record<string, string | number>>>;

const words = (text: string): string[] => text.split(" ").filter(Boolean);

const plugin = (name: string, suffixes: string, audioTypes: string, otherTypes = ""): DecoderPlugin => ({
  name,
  suffixes: words(suffixes),
  mimeTypes: [...words(audioTypes).map((type) => `audio/${type}`), ...words(otherTypes)],
});

const ownPlugins = [
  plugin("flac", "flac", "flac x-flac", "application/flac application/x-flac"),
  plugin("dsdiff", "dff", "dff x-dff", "application/x-dff"),
  plugin("dsf", "dsf", "dsf x-dsf dsd x-dsd", "application/x-dsf"),
  plugin("wave", "wav aiff aif aifc rf64", "wav x-wav wave vnd.wave aiff x-aiff aif x-aif"),
  plugin("mpg123", "mp3 mp2 mp1", "mpeg x-mpeg mp3 x-mp3"),
  plugin("wavpack", "wv", "wavpack x-wavpack"),
  plugin("pcm", "", "L16 L24 x-mpd-float"),
];

const TRACKERS =
  "669 amf ams dbm digi dmf dsm dtm far gdm ice imf it j2b m15 mdl med mmcmp mo3 mod mptm mt2 mtm nst okt plm psm " +
  "pt36 ptm s3m sfx sfx2 st26 stk stm stp ult umx wow xm xpk";

const GAME_MUSIC = "ay gbs gym hes kss nsf nsfe sap spc vgm vgz";

/** MPD's plugins whose work FFmpeg does here. As in MPD, their formats stay when `ffmpeg` itself is disabled. */
export const servedByFfmpeg = [
  plugin("mad", "mp3 mp2", "mpeg"),
  plugin("vorbis", "ogg oga", "ogg x-ogg vorbis x-vorbis+ogg", "application/ogg"),
  plugin("oggflac", "ogg oga", "ogg x-flac+ogg"),
  plugin("opus", "opus ogg oga", "ogg opus"),
  plugin("faad", "aac", "aac aacp x-aac vnd.dlna.adts"),
  plugin("mpcdec", "mpc", "x-musepack"),
  plugin("sndfile", "au snd voc w64 caf svx sf pvf", "basic"),
  plugin("openmpt", TRACKERS, "x-mod"),
  plugin("modplug", "mod s3m xm it", "x-mod"),
  plugin("mikmod", "mod s3m xm it", "x-mod"),
  plugin("gme", GAME_MUSIC, ""),
];

/** Each is a program, which is there only if its library was when moonlet was built. */
const synthesisers = [
  plugin("fluidsynth", "mid midi", "midi"),
  plugin("sidplay", "sid psid", "prs.sid"),
  plugin("adplug", "amd d00 dro hsc laa rad sa2", ""),
  plugin("gme", GAME_MUSIC, ""),
];

const onlyFfmpeg = plugin(
  "ffmpeg",
  "3g2 3gp 8svx aa aa3 ac3 adx afc amr ape asf ast avi bfstm brstm dff dsf dts dtshd eac3 ec3 flac flv hca m2a m2ts " +
    "m4a m4b m4v mka mkv mlp mov mp+ mp1 mp4 mpa mpeg mpg mpga mpp nut ogv oma omg qcp ra rm shn sox spx tak thd " +
    "tta vob vqf wav aiff aif webm wma wmv wsd wv",
  "ac3 alac amr ape m4a mp4 webm wma x-alac x-ape x-m4a x-m4b x-matroska x-monkeys-audio x-ms-wma " +
    "x-pn-realaudio x-tta",
  "video/mp2t video/mp4 video/webm video/x-ms-asf",
);

let settings: DecoderSettings = { disabled: [], ffmpegOptions: {}, dffOldestBitLast: false };
let songSuffixes: ReadonlySet<string> | undefined;

/** Holds for the calling thread. */
export function configureDecoders(chosen: DecoderSettings): void {
  settings = chosen;
  songSuffixes = undefined;
}

export const decoderSettings = (): DecoderSettings => settings;

export const isEnabled = (name: string): boolean => !settings.disabled.includes(name);

export function decoderList(): DecoderPlugin[] {
  const parts = [...servedByFfmpeg, onlyFfmpeg].filter(({ name }) => isEnabled(name));
  const ffmpeg = {
    name: "ffmpeg",
    suffixes: [...new Set(parts.flatMap(({ suffixes }) => suffixes))].sort(),
    mimeTypes: [...new Set(parts.flatMap(({ mimeTypes }) => mimeTypes))].sort(),
  };
  const built = synthesisers.filter(({ name }) => isBuilt(name as Synthesiser));
  const list = [...ownPlugins, ...built].filter(({ name }) => isEnabled(name));
  if (parts.length > 0) list.push(ffmpeg);
  return list;
}

export function isSongFile(name: string): boolean {
  songSuffixes ??= new Set(decoderList().flatMap(({ suffixes }) => suffixes));
  return songSuffixes.has(suffixOf(name));
}

/** The program for a file, even if it is not built, so that its absence can be explained. FFmpeg stands in for "gme". */
export function synthesiserFor(name: string): Synthesiser | undefined {
  const suffix = suffixOf(name);
  const program = synthesisers.find(({ suffixes }) => suffixes.includes(suffix))?.name as Synthesiser | undefined;
  return program && isEnabled(program) && (program !== "gme" || isBuilt(program)) ? program : undefined;
}

/** Whether FFmpeg may take a file that moonlet's own decoders do not. */
export function ffmpegTakes(name: string): boolean {
  const suffix = suffixOf(name);
  const enabled = servedByFfmpeg.filter((served) => isEnabled(served.name));
  return isEnabled("ffmpeg") || enabled.some(({ suffixes }) => suffix === "" || suffixes.includes(suffix));
}
