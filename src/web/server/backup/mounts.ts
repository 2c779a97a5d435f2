// Further shares that an app has mounted. Disks mount themselves.
import { MpdAck } from "../../../mpd-client/errors.js";
import { isLine, type Part, quotedNames } from "./part.js";

interface MountRecord {
  readonly path: string;
  readonly location: string;
}

export const mounts: Part<MountRecord> = {
  kind: "mount",
  title: "Mounted shares",
  async *save({ transfer }) {
    let path = "";
    for (const [name, value] of await transfer.run(["mountexport"])) {
      if (name === "mount") path = value;
      else yield { path, location: value };
    }
  },
  isValid: ({ path, location }) => isLine(path) && isLine(location),
  async restore(records, { transfer }) {
    const present = await transfer.values("mount", ["listmounts"]);
    const mounted: string[] = [];
    const failures: string[] = [];
    for await (const { path, location } of records) {
      try {
        if (!present.includes(path)) await transfer.run(["mount", path, location]);
        mounted.push(path);
      } catch (error) {
        if (!(error instanceof MpdAck)) throw error;
        failures.push(path);
      }
    }
    if (failures.length === 0) return { result: "ok", detail: `${quotedNames(mounted)}.` };
    const advice = "Switch its server on and try again. If it needs a password, mount it from your app.";
    return { result: "waiting", detail: `Not mounted: ${quotedNames(failures)}. ${advice}` };
  },
};
