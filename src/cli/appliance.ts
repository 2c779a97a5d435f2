import { once } from "node:events";
import { existsSync, readFileSync, writeSync } from "node:fs";
import { applyCardSettings } from "../appliance/apply.js";
import { hostNameOf } from "../appliance/generated-files.js";
import { wifiFailure, changeWifi } from "../appliance/requests.js";
import { installBundle, reboot, serveRequest } from "../appliance/serve.js";
import { RUN_FOLDER, WIFI_SCAN_FILE } from "../base/appliance-paths.js";
import { loadConfigurationFile } from "../checks/configuration.js";
import { readCardSettings } from "../preferences/moonlet-conf.js";

/** `moonlet appliance ...`. The image's units run "apply", "serve" and "form". */
export async function runApplianceCommand(args: string[]): Promise<number> {
  if (args.join(" ") === "form" && existsSync(RUN_FOLDER)) return serveHotspotForm();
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

async function serveHotspotForm(): Promise<number> {
  const { createHotspotForm, networksIn } = await import("../appliance/hotspot-form.js");
  const { settings } = readCardSettings();
  const { access } = loadConfigurationFile(`${RUN_FOLDER}/mpd.conf`).settings;
  const server = createHotspotForm({
    address: "192.168.4.1",
    name: settings.name ?? "moonlet",
    host: `${hostNameOf(settings)}.local`,
    country: settings.country,
    passwords: [...access.byPassword].flatMap(([password, granted]) => (granted.has("admin") ? password : [])),
    networks: networksIn(readFileSync(WIFI_SCAN_FILE, "latin1")),
    failure: wifiFailure()?.message,
    join: changeWifi,
  });
  await once(server.listen(80), "close");
  return 0;
}
