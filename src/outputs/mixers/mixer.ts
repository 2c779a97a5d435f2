export const mixerKinds = ["hardware", "software", "null", "none"] as const;
export type MixerKind = (typeof mixerKinds)[number];

export interface Mixer {
  readonly kind: MixerKind;
  /** From 0 to 100; undefined while the control cannot be reached. */
  readonly volume: number | undefined;
  /** Called when the volume has been changed from elsewhere. */
  onChange: (() => void) | undefined;
  setVolume(percent: number): Promise<void>;
  /** Takes hold of the control, if it has not yet. Never rejects. */
  open?(): Promise<void>;
  close?(): Promise<void>;
}

/** A volume control of ALSA's. */
export interface HardwareControl {
  readonly device: string;
  /** Without one, the card's playback volume is chosen. */
  readonly name: string | undefined;
  readonly index: number | undefined;
  /** False where it is only the default, so that a DAC without one is no cause for a warning. */
  readonly wasAskedFor: boolean;
}
