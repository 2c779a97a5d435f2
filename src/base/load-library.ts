import { createRequire } from "node:module";
import { installedFile } from "./installation.js";

interface Libraries {
  chardetng: typeof import("./libraries/chardetng.js");
  "edit-distance": typeof import("./libraries/edit-distance.js");
  encoding: typeof import("./libraries/encoding.js");
}

const loaded: Partial<Libraries> = {};

/** Loads the bundle built from libraries/NAME.ts, once. It is for code that seldom needs a package and cannot await. */
export function loadLibrary<Name extends keyof Libraries>(name: Name): Libraries[Name] {
  const library = loaded[name] ?? requireBundle<Libraries[Name]>(name);
  loaded[name] = library;
  return library;
}

function requireBundle<Exports>(name: string): Exports {
  const file = installedFile("dist", "libraries", `${name}.cjs`);
  return createRequire(file)(file) as Exports;
}
