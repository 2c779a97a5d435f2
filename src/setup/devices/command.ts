import { messageOf } from "../../base/errors.js";
import { quoted } from "../../config/syntax.js";
import type { Invocation } from "../invocation.js";
import { mixerDeviceOf } from "./card-id.js";
import { type Dac, listDacs } from "./dacs.js";
import { describeFormats, type DeviceFormat, probeFormats } from "./formats.js";

/** All that it prints is valid in an mpd.conf. */
export async function runDevices({ print }: Invocation): Promise<number> {
  const dacs = listDacs();
  const described = await Promise.all(
    dacs.map(async (dac) => {
      // Two outputs may not share a name.
      const hasTwin = dacs.some((other) => other !== dac && other.name === dac.name);
      const block = outputBlock({ ...dac, name: hasTwin ? `${dac.name} (${dac.device})` : dac.name });
      const probed: { formats: DeviceFormat[]; problem?: string } = await probeFormats(dac.device).then(
        (formats) => ({ formats }),
        (error: unknown) => ({ formats: [], problem: messageOf(error) }),
      );
      return { ...dac, ...probed, block };
    }),
  );
  const lines = described.flatMap(({ name, formats, problem, block }, index) => [
    ...(index > 0 ? [""] : []),
    `# ${name}: ${problem ?? (describeFormats(formats) || "takes no format that moonlet plays")}`,
    ...block.split("\n"),
  ]);
  const none = "# No DAC was found. Is it plugged in and switched on? A HAT needs its overlay in config.txt.";
  print({ devices: described }, dacs.length > 0 ? lines : [none]);
  return dacs.length > 0 ? 0 : 1;
}

function outputBlock({ name, device }: Dac): string {
  const settings = Object.entries({ type: "alsa", name, device, mixer_device: mixerDeviceOf(device) });
  const lines = settings.flatMap(([setting, value]) => (value ? [`    ${setting.padEnd(13)}${quoted(value)}`] : []));
  return ["audio_output {", ...lines, "}"].join("\n");
}
