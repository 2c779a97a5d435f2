// The steps of a restore: the check of the whole file, the questions, the settings, and then each part.
// All are to be called within a turn of `context.changes`.
import { logFor } from "../../../base/log.js";
import type { Finding } from "../../../checks/doctor/finding.js";
import type { Choices } from "../../../preferences/schema.js";
import type { Setup } from "../../api.js";
import type { Continuation, PasswordName, Restore, RestoreAnswers } from "../../restore-api.js";
import type { PageContext } from "../context.js";
import { type Exchange, RouteError } from "../exchange.js";
import { choicesIn, withoutStaleTrust } from "../saving.js";
import { describeSetup } from "../setup-routes.js";
import { reasonOf } from "./part.js";
import { parts } from "./parts.js";
import { hasShare, isUnfinished, restoreParts } from "./restore-parts.js";
import { planSettings, SETTINGS } from "./settings.js";
import { type Progress, Staging } from "./staging.js";

const MAX_BACKUP_BYTES = 512 * 1024 * 1024;

async function keptBytes(context: PageContext): Promise<number> {
  return hasShare(context) ? Number((await context.player.query(["kept"])).fields.get("bytes") ?? 0) : 0;
}

/** The password for want of which the server or the share may have refused. */
function passwordFor({ problem }: Finding): PasswordName | undefined {
  if (problem?.code === "server-locked") return "server_password";
  return problem?.code === "share-refused" && problem.hasUser ? "share_password" : undefined;
}

/** Those that the backup's player had and this one lacks, and those that the server or the share refuses. */
function missingPasswords(
  { values, hasPassword, isLocked }: Setup,
  { settings }: Progress,
  faults: readonly Finding[],
): PasswordName[] {
  const names: PasswordName[] = [];
  if (!isLocked && values.server) names.push("server_password");
  if (!isLocked && values.share?.startsWith("smb:")) names.push("share_password");
  names.push("admin_password");
  const refused = faults.map(passwordFor);
  return names.filter((name) => refused.includes(name) || (settings.passwords.includes(name) && !hasPassword[name]));
}

class Restoration {
  constructor(
    private readonly exchange: Exchange,
    private readonly staging: Staging,
    private readonly progress: Progress,
  ) {}

  /** Goes as far as it can. Unless it `mayAsk`, each question gets its safe answer. */
  async advance(mayAsk: boolean, passwords: Choices = {}): Promise<Restore> {
    const { exchange, progress } = this;
    if (progress.reply?.outdatedStartMs === exchange.context.running.startedMs) return progress.reply;

    let choices = passwords;
    let settingsOutcome = progress.outcomes[SETTINGS];
    if (!settingsOutcome) {
      const plan = planSettings(exchange, progress.settings, progress.answers, await keptBytes(exchange.context));
      if (plan.question && mayAsk)
        return this.#tell({ stage: "asking", message: "Nothing is changed yet.", question: plan.question });
      progress.answers = { ...progress.answers, isSameRoom: plan.isSameRoom };
      choices = { ...plan.choices, ...passwords };
      const detail = plan.notes.join(" ") || (plan.isSameRoom ? "As they were." : "All but the name.");
      settingsOutcome = { title: "Settings", result: plan.notes.length > 0 ? "warning" : "ok", detail };
    }
    const { restarts, host } = await this.#save(choices);
    progress.outcomes[SETTINGS] = settingsOutcome;
    if (!restarts) return this.#finish();

    const outdatedStartMs = exchange.context.running.startedMs;
    const message = "The settings are restored. The rest follows when the player has restarted.";
    return this.#tell({ stage: "restarting", message, restarts, host, outdatedStartMs });
  }

  /** Unlike Set-up, it does not try them first: they have worked, and the server may be off or want its password. */
  async #save(choices: Choices): Promise<Pick<Restore, "restarts" | "host">> {
    const { context } = this.exchange;
    if (Object.keys(choices).length === 0) return {};
    // The card may end this process as soon as it has them.
    await this.#tell({ stage: "restarting", message: "The settings are being restored." });
    try {
      const reply = await context.platform.save(withoutStaleTrust(context, choices));
      logFor("setup").notice(`restored the settings: ${Object.keys(choices).join(", ")}`);
      return reply;
    } catch (error) {
      if (!this.progress.outcomes[SETTINGS]) await this.staging.clear();
      throw new RouteError(500, `The settings could not be saved, so nothing was changed: ${reasonOf(error)}.`);
    }
  }

  async #finish(): Promise<Restore> {
    const { exchange, progress, staging } = this;
    const faults = await restoreParts(exchange.context, staging, progress);
    const outcomes = [SETTINGS, ...parts.map(({ kind }) => kind)].flatMap((kind) => progress.outcomes[kind] ?? []);
    if (progress.hasUnknownKinds) {
      const detail = "The backup holds more, from a newer moonlet. Update this player, and restore it again.";
      outcomes.push({ title: "The rest", result: "warning", detail });
    }
    const setup = describeSetup(exchange);
    const passwords = missingPasswords(setup, progress, faults);
    // That a password is wanted which has not been given yet is no news.
    const news = faults.filter((fault) => {
      const name = passwordFor(fault);
      return name === undefined || !passwords.includes(name) || setup.hasPassword[name];
    });
    const isDone = !outcomes.some(isUnfinished) && !passwords.some((name) => name !== "admin_password");
    const remarks = outcomes
      .filter(({ result, canPutBack }) => result !== "ok" || canPutBack)
      .map(({ title, detail }) => `${title}: ${detail}`);
    const verdict = isDone
      ? "Settings, playlists and ratings are restored."
      : "The settings are restored, but the restore is not finished.";
    const reply = await this.#tell({
      stage: isDone ? "done" : "unfinished",
      message: [verdict, ...remarks].join(" "),
      outcomes,
      passwords,
      faults: news,
    });
    if (isDone && !outcomes.some(({ canPutBack }) => canPutBack)) await staging.clear();
    return reply;
  }

  async #tell(news: Pick<Restore, "stage" | "message"> & Partial<Restore>): Promise<Restore> {
    const reply = { id: this.progress.id, outcomes: [], passwords: [], faults: [], ...news };
    this.progress.reply = reply;
    await this.staging.save(this.progress);
    return reply;
  }
}

export async function beginRestore(exchange: Exchange<{ ask?: string }>): Promise<Restore> {
  const { context, http, input } = exchange;
  const request = http.env.incoming;
  if (!(Number(request.headers["content-length"]) <= MAX_BACKUP_BYTES))
    throw new RouteError(413, "A backup is at most 512 MiB.");
  const staging = new Staging(context);
  const progress = await staging.receive(request.iterator({ destroyOnReturn: false })).catch((error: unknown) => {
    throw error instanceof RouteError
      ? error
      : new RouteError(500, `The backup could not be received, so nothing was changed: ${reasonOf(error)}.`);
  });
  // Nothing is sent while a large one is restored.
  request.socket.setTimeout(0);
  const mayAsk = input.ask !== undefined;
  return new Restoration(exchange, staging, progress).advance(mayAsk);
}

export async function continueRestore(exchange: Exchange<Continuation>): Promise<Restore> {
  const { context, http, input } = exchange;
  const staging = new Staging(context);
  const progress = await staging.load();
  if (!progress || progress.id !== input.id) throw new RouteError(409, "That restore has ended, or another has begun.");
  const answers: RestoreAnswers = {};
  for (const name of ["isSameRoom", "mayBeLouder", "putsBack"] as const) {
    if (input[name] !== undefined) answers[name] = input[name];
  }
  // An answer that has been acted on stands.
  progress.answers = { ...answers, ...progress.answers };
  const typed = (["server_password", "share_password"] as const).filter(
    (name) => input[name] && progress.reply?.passwords.includes(name),
  );
  const passwords = choicesIn(Object.fromEntries(typed.map((name) => [name, input[name]])));
  http.env.incoming.socket.setTimeout(0);
  return new Restoration(exchange, staging, progress).advance(true, passwords);
}

/** The restore that has been begun and not ended, as it was last told. */
export async function openRestore(context: PageContext): Promise<Restore | undefined> {
  const progress = await new Staging(context).load();
  if (!progress) return undefined;
  return (
    progress.reply ?? { id: progress.id, stage: "restarting", message: "", outcomes: [], passwords: [], faults: [] }
  );
}

export async function endRestore({ context, input }: Exchange<{ id: string }>): Promise<void> {
  const staging = new Staging(context);
  if ((await staging.load())?.id === input.id) await staging.clear();
}
