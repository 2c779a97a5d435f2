import type { JSX } from "preact";
import type { Now } from "../../api.js";
import { Icon, type IconName } from "../shared/widgets/icon.js";
import { isFlowing } from "./progress.js";

interface Stage {
  readonly icon: IconName;
  readonly title: string;
  readonly detail: string;
}

function stagesOf(outputName: string, path: NonNullable<Now["outputs"][number]["path"]>): Stage[] {
  const [depth, ...rest] = path.sourceInWords.split(", ");
  const decoder = path.decoder.length > 4 ? path.decoder : path.decoder.toUpperCase();
  const conversions = path.conversions.map(({ change, reason }): Stage => ({
    icon: "wave",
    title: change,
    detail: reason && `because ${reason}`,
  }));
  return [
    { icon: "disc", title: `${depth} source`, detail: rest.join(" ") },
    { icon: "chip", title: decoder, detail: "decoder" },
    ...conversions,
    { icon: "speaker", title: outputName, detail: path.deviceInWords.replace(", stereo", "").replaceAll(", ", " ") },
  ];
}

export function SignalPath({
  output: { name, path, heldUp, underruns },
  now,
}: {
  output: Now["outputs"][number];
  now: Now;
}): JSX.Element | null {
  if (!path) return null;
  return (
    <section class="card" aria-label={`Signal path to ${name}`}>
      <div class="ends">
        <h3>Signal path</h3>
        {isFlowing(now) && !heldUp && (
          <p class={path.bitPerfect ? "verdict ok" : "verdict warning"}>
            {path.bitPerfect ? "Bit-perfect" : "Not bit-perfect"}
          </p>
        )}
      </div>
      <ol class="stages">
        {stagesOf(name, path).map(({ icon, title, detail }) => (
          <li>
            <Icon name={icon} />
            <b>{title}</b>
            <span>{detail}</span>
          </li>
        ))}
      </ol>
      {underruns !== undefined && (
        <p class="hint">
          {underruns || "No"} underrun{underruns === 1 ? "" : "s"}
        </p>
      )}
    </section>
  );
}
