// Restores what follows the settings, as far as it is still open.
import { type Finding, isFault } from "../../../checks/doctor/finding.js";
import { checkLibrary } from "../../../checks/doctor/library.js";
import { Transfer } from "../../../mpd-client/transfer.js";
import type { RestoreOutcome } from "../../restore-api.js";
import type { PageContext } from "../context.js";
import { type Part, reasonOf, type Target } from "./part.js";
import { parts } from "./parts.js";
import { SETTINGS } from "./settings.js";
import { type Progress, Staging } from "./staging.js";

export const isUnfinished = (outcome: RestoreOutcome | undefined): boolean =>
  outcome === undefined || outcome.result === "waiting" || outcome.result === "fault";

export const hasShare = ({ settings }: PageContext): boolean =>
  (settings.storage.musicDirectory?.kind ?? "local") !== "local";

async function faultsOfLibrary(context: PageContext): Promise<Finding[]> {
  const { settings } = context;
  if (!hasShare(context) && settings.library.database.plugin !== "proxy") return [];
  return (await checkLibrary(settings)).filter(isFault);
}

async function restorePart(
  part: Part,
  staging: Staging,
  target: Omit<Target, "transfer">,
): ReturnType<Part["restore"]> {
  let transfer: Transfer | undefined;
  try {
    transfer = await Transfer.open(target.context.playerAddress);
    return await part.restore(staging.records(part), { ...target, transfer });
  } catch (error) {
    return { result: "fault", detail: `Not all is restored: ${reasonOf(error)}.` };
  } finally {
    transfer?.close();
  }
}

/** Notes each outcome in `progress`. Gives what is wrong with the server and the share. */
export async function restoreParts(context: PageContext, staging: Staging, progress: Progress): Promise<Finding[]> {
  const faults = await faultsOfLibrary(context);
  const target = {
    context,
    isSameRoom: progress.answers.isSameRoom === true,
    isServerAway: faults.some(({ step }) => step === "upstream"),
    putsBack: progress.answers.putsBack === true,
  };
  for (const part of parts.filter((candidate) => staging.has(candidate))) {
    const before = progress.outcomes[part.kind];
    // What is done is not done again, or what the user has removed since would come back.
    const gainsByPuttingBack = target.putsBack && (before?.canPutBack || before?.result === "warning");
    if (!isUnfinished(before) && !gainsByPuttingBack) continue;
    progress.outcomes[part.kind] = { title: part.title, ...(await restorePart(part, staging, target)) };
    await staging.save(progress);
  }
  return faults;
}

/** For the start that a restore's settings have caused, as the phone that began it may be gone. */
export async function resumeRestore(context: PageContext): Promise<void> {
  const staging = new Staging(context);
  const progress = await staging.load();
  if (progress?.reply?.stage === "restarting" && progress.outcomes[SETTINGS])
    await restoreParts(context, staging, progress);
}
