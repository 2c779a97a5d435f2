import { existsSync, writeSync } from "node:fs";
import { applyCardSettings } from "../appliance/apply.js";
import { installBundle, reboot, serveRequest } from "../appliance/serve.js";
import { RUN_FOLDER } from "../base/appliance-paths.js";

/** `moonlet appliance ...`. The image's units run "apply" and "serve". */
export async function runApplianceCommand(args: string[]): Promise<number> {
  if (!existsSync(RUN_FOLDER) || process.getuid?.() !== 0)
    throw new Error("this command is for root on moonlet's image");
  const action = args.join(" ");
  if (action === "apply") {
    if (applyCardSettings().needsReboot) reboot();
  } else if (action === "serve") {
    await serveRequest(process.stdin, (reply) => writeSync(1, `${JSON.stringify(reply)}\n`));
  } else if (action === "update" && !process.stdin.isTTY) {
    await installBundle(process.stdin);
    console.log("The update is installed; restarting");
    reboot();
  } else {
    throw new Error("usage: moonlet appliance update < BUNDLE.raucb");
  }
  return 0;
}
