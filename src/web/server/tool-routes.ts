// What Tools downloads and uploads.
import { messageOf } from "../../base/errors.js";
import { hidePasswords, safeJson } from "../../base/passwords.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import * as schemas from "../schemas.js";
import { Content } from "./content.js";
import { type Exchange, route, type Routes } from "./exchange.js";
import { describeSetup, doctorSteps } from "./setup-routes.js";

async function report(exchange: Exchange): Promise<Content> {
  const { context } = exchange;
  const { values, version } = describeSetup(exchange);
  const [steps, system] = await Promise.all([doctorSteps(context), context.platform.report().catch(messageOf)]);
  const sections = {
    [`moonlet ${version}, Node ${process.version}`]: safeJson(values, 2),
    Doctor: steps
      .map(({ result, step, detail, advice }) => [result, step, detail, advice].join("\t").trimEnd())
      .join("\n"),
    Playing: safeJson(await nowPlaying(context.player).catch(() => ({})), 2),
    DACs: safeJson(context.platform.dacs(), 2),
    Log: context.recentLog.join("\n"),
    System: system,
  };
  const text = Object.entries(sections).map(([heading, lines]) => `== ${heading}\n${lines}\n`);
  return new Content("text/plain; charset=utf-8", Buffer.from(hidePasswords(text.join("\n"))), "no-store");
}

type Restoring = typeof import("./backup/restoring.js");

const making = (): Promise<typeof import("./backup/making.js")> => import("./backup/making.js");
const restoring = (): Promise<Restoring> => import("./backup/restoring.js");

async function inTurn(
  { context }: Exchange,
  step: (steps: Restoring) => Promise<object | void>,
): Promise<object | void> {
  const steps = await restoring();
  return context.changes.run(() => step(steps));
}

export const toolRoutes: Routes = {
  "GET /api/report": { needs: "setup", takes: schemas.nothing, run: report },
  "GET /api/backup": {
    needs: "setup",
    takes: schemas.nothing,
    run: async (exchange) => (await making()).makeBackup(exchange),
  },
  "GET /api/backup-failure": {
    needs: "setup",
    takes: schemas.nothing,
    run: async () => ({ reason: (await making()).lastFailure() }),
  },
  "GET /api/restore": {
    needs: "setup",
    takes: schemas.nothing,
    async run({ context }) {
      const { openRestore } = await restoring();
      return { restore: await openRestore(context) };
    },
  },
  "POST /api/restore": route({
    needs: "setup",
    takes: schemas.restore,
    isUpload: true,
    run: (exchange) => inTurn(exchange, (steps) => steps.beginRestore(exchange)),
  }),
  "POST /api/restore-continue": route({
    needs: "setup",
    takes: schemas.continuation,
    run: (exchange) => inTurn(exchange, (steps) => steps.continueRestore(exchange)),
  }),
  "POST /api/restore-end": route({
    needs: "setup",
    takes: schemas.restoreEnd,
    run: (exchange) => inTurn(exchange, (steps) => steps.endRestore(exchange)),
  }),
};
