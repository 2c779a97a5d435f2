import type { Conversion } from "../../audio/format.js";

/** How ALSA's plugins name themselves in `snd_pcm_dump`, and what each does to the samples. */
const plugins: readonly (readonly [RegExp, string])[] = [
  [/Rate conversion PCM/, "resample"],
  [/(Linear|Mu-Law|A-Law|Ima-ADPCM|Linear Integer <-> Linear Float) conversion PCM/, "change the sample format"],
  [/Route conversion PCM/, "route channels"],
  [/Soft volume PCM/, "apply a volume"],
  [/LADSPA PCM|Speex DSP Plugin|alsaequal|CamillaDSP/, "filter"],
  [/(Upmix|Vdownmix) Plugin/, "mix channels"],
  [/A52 Output Plugin/, "encode as AC-3"],
  [/^(Plug PCM: )?Null PCM/, "discard the sound"],
  [/Direct Stream Mixing PCM/, "mix with other programs (dmix)"],
  [/PulseAudio|PipeWire|JACK/, "pass through a sound server"],
  [/Bluetooth|BlueALSA/i, "encode for Bluetooth"],
];

/** What may happen to the samples inside ALSA, on their way to the hardware. */
export function pluginChanges(setup: string): Conversion[] {
  return plugins
    .filter(([pattern]) => pattern.test(setup))
    .map(([, change]) => ({ change: `${change} inside ALSA`, reason: "the device is not a plain hw: one" }));
}
