/** As ALSA names them: front, rear and side, then left, right and centre. */
export type Speaker = "FL" | "FR" | "FC" | "LFE" | "RL" | "RR" | "RC" | "SL" | "SR";

const byChannelCount: readonly (readonly Speaker[])[] = [
  [],
  ["FC"],
  ["FL", "FR"],
  ["FL", "FR", "FC"],
  ["FL", "FR", "RL", "RR"],
  ["FL", "FR", "FC", "RL", "RR"],
  ["FL", "FR", "FC", "LFE", "RL", "RR"],
  ["FL", "FR", "FC", "LFE", "RC", "SL", "SR"],
  ["FL", "FR", "FC", "LFE", "RL", "RR", "SL", "SR"],
];

/** The speaker of each channel of a song, as in FLAC and WAV. */
export const speakersOf = (channels: number): readonly Speaker[] => byChannelCount[channels] ?? [];
