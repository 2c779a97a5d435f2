import { messageOf } from "../base/errors.js";
import { type Dac, listDacs } from "../checks/devices/dacs.js";
import { describeFormats, type DeviceFormat, probeFormats } from "../checks/devices/formats.js";
import { findControl, describeFound } from "../checks/devices/volume-control.js";
import { quoted } from "../config/syntax.js";
import { mixerDeviceOf } from "../outputs/mixers/control-choice.js";
import type { Invocation } from "./invocation.js";

/** All that it prints is valid in an mpd.conf. */
export async function run({ print }: Invocation): Promise<number> {
  const dacs = listDacs();
  const described = await Promise.all(
    dacs.map(async (dac) => {
      // Two outputs may not share a name.
      const hasTwin = dacs.some((other) => other !== dac && other.name === dac.name);
      const probed: { formats: DeviceFormat[]; problem?: string } = await probeFormats(dac.device).then(
        (formats) => ({ formats }),
        (error: unknown) => ({ formats: [], problem: messageOf(error) }),
      );
      // A device that is defined in asound.conf often has a mixer of the same name.
      const device = mixerDeviceOf(dac.device) ?? dac.device;
      const control = await findControl({ device, name: undefined, index: undefined, wasAskedFor: false }).catch(
        () => undefined,
      );
      const name = hasTwin ? `${dac.name} (${dac.device})` : dac.name;
      const block = outputBlock({ ...dac, name }, control ? device : mixerDeviceOf(dac.device));
      return { ...dac, ...probed, control, block };
    }),
  );
  const lines = described.flatMap(({ name, formats, problem, control, block }, index) => [
    ...(index > 0 ? [""] : []),
    `# ${name}: ${problem ?? (describeFormats(formats) || "takes no format that moonlet plays")}`,
    ...(control ? [`# ${name}: ${describeFound(control)}`] : []),
    ...block.split("\n"),
  ]);
  const none = "# No DAC was found. Is it plugged in and switched on? A HAT needs its overlay in config.txt.";
  print({ devices: described }, dacs.length > 0 ? lines : [none]);
  return dacs.length > 0 ? 0 : 1;
}

function outputBlock({ name, device }: Dac, mixerDevice: string | undefined): string {
  const settings = Object.entries({ type: "alsa", name, device, mixer_device: mixerDevice });
  const lines = settings.flatMap(([setting, value]) => (value ? [`    ${setting.padEnd(13)}${quoted(value)}`] : []));
  return ["audio_output {", ...lines, "}"].join("\n");
}
