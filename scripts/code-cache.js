// node scripts/code-cache.js DIST < main.cjs: saves V8's compiled form of main.cjs for bin/moonlet.cjs. It serves only
// the Node that made it.
import { readFileSync, writeFileSync } from "node:fs";
import Module from "node:module";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

// V8 would otherwise compile each function at its first call, which delays the first `play`.
setFlagsFromString("--no-lazy");
const script = new Script(Module.wrap(readFileSync(0, "utf8")));
setFlagsFromString("--lazy");
writeFileSync(join(process.argv[2], `main.cjs.${process.version}-${process.arch}.cache`), script.createCachedData());
