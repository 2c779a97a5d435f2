import { type Configuration, loadConfiguration } from "../configuration.js";
import type { Invocation } from "../invocation.js";
import { addressOfPlayer } from "../mpd-client.js";
import { examine } from "./doctor.js";
import { type Finding, findingsOf, isFault } from "./finding.js";

const marks = { ok: "ok", skipped: "-", warning: "warning", fault: "FAULT" } as const;

export async function runDoctor(invocation: Invocation): Promise<number> {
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
    return [findingsOf("configuration").failure(error, "correct that, and run the doctor again")];
  }
  return examine(file, configuration, addressOfPlayer(configuration.settings));
}

function linesOf({ step, result, detail, advice }: Finding): string[] {
  const head = marks[result].padEnd(9) + step.padEnd(15);
  return [head + detail, ...(advice ? [`${"->".padStart(head.length - 1)} ${advice}`] : [])];
}
