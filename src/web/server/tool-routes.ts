// What Tools downloads and uploads.

import { messageOf } from "../../base/errors.js";
import { safeJson, hidePasswords } from "../../base/passwords.js";
import { nowPlaying } from "../../mpd-client/now-playing.js";
import { Content } from "./content.js";
import type { Exchange, Route, Routes } from "./exchange.js";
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

const making = (): Promise<typeof import("./backup/making.js")> => import("./backup/making.js");
const restoring = (): Promise<typeof import("./backup/restoring.js")> => import("./backup/restoring.js");

function restoreStep(name: "beginRestore" | "continueRestore" | "endRestore"): Route {
  return {
    needs: "setup",
    async run(exchange) {
      const step: (exchange: Exchange) => Promise<object | void> = (await restoring())[name];
      return exchange.context.changes.run(() => step(exchange));
    },
  };
}

export const toolRoutes: Routes = {
  "GET /api/report": { needs: "setup", run: report },
  "GET /api/backup": { needs: "setup", run: async (exchange) => (await making()).makeBackup(exchange) },
  "GET /api/backup-failure": { needs: "setup", run: async () => ({ reason: (await making()).lastFailure() }) },
  "GET /api/restore": {
    needs: "setup",
    run: async ({ context }) => ({ restore: await (await restoring()).openRestore(context) }),
  },
  "POST /api/restore": { ...restoreStep("beginRestore"), isUpload: true },
  "POST /api/restore-continue": restoreStep("continueRestore"),
  "POST /api/restore-end": restoreStep("endRestore"),
};
