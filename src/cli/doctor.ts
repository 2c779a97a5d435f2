import { addressOfPlayer, type Configuration, loadConfiguration } from "../checks/configuration.js";
import { examine } from "../checks/doctor/doctor.js";
import { type Finding, findingsOf, isFault } from "../checks/doctor/finding.js";
import type { Invocation } from "./invocation.js";

const marks = { ok: "ok", skipped: "-", warning: "warning", fault: "FAULT" } as const;

export async function run(invocation: Invocation): Promise<number> {
  const steps = await findingsFor(invocation);
  const ok = !steps.some(isFault);
  invocation.print({ ok, steps }, steps.flatMap(linesOf));
  return ok ? 0 : 1;
}

async function findingsFor(invocation: Invocation): Promise<Finding[]> {
  let file: string | undefined;
  let configuration: Configuration;
  try {
    file = invocation.file;
    configuration = loadConfiguration(file);
  } catch (error) {
    return [
      findingsOf("configuration").failure(
        { code: "bad-configuration" },
        error,
        "correct that, and run the doctor again",
      ),
    ];
  }
  return examine(file, configuration, addressOfPlayer(configuration.settings));
}

function linesOf({ step, result, detail, advice }: Finding): string[] {
  const head = marks[result].padEnd(9) + step.padEnd(15);
  return [head + detail, ...(advice ? [`${"->".padStart(head.length - 1)} ${advice}`] : [])];
}
