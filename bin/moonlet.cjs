#!/usr/bin/env -S -u NODE_EXTRA_CA_CERTS MOONLET_EXTRA_CA_CERTS=${NODE_EXTRA_CA_CERTS} MALLOC_ARENA_MAX=1 node --v8-pool-size=1
// Node would read its whole trust store at start-up if it saw NODE_EXTRA_CA_CERTS; see base/authorities.ts.
if (process.env.MOONLET_EXTRA_CA_CERTS) process.env.NODE_EXTRA_CA_CERTS = process.env.MOONLET_EXTRA_CA_CERTS;
delete process.env.MOONLET_EXTRA_CA_CERTS;

const { existsSync, readFileSync } = require("node:fs");
const main = `${__dirname}/../dist/main.cjs`;

if (!existsSync(main)) {
  const script = `${__dirname}/../scripts/finish-install.js`;
  const { status } = require("node:child_process").spawnSync(process.execPath, [script], { stdio: [0, 2, 2] });
  if (status !== 0) process.exit(1);
}
// The build keeps V8's compiled form of that file, which saves a quarter of the start. It serves only the same Node.
const compiled = `${main}.${process.version}-${process.arch}.cache`;
if (existsSync(compiled)) {
  const Module = require("node:module");
  const filename = require.resolve(main);
  const options = { filename, cachedData: readFileSync(compiled) };
  const run = new (require("node:vm").Script)(Module.wrap(readFileSync(main, "utf8")), options).runInThisContext();
  // Its chunks ask for it by name, and must get this copy.
  const own = Object.assign(new Module(filename), { filename, loaded: true });
  require.cache[filename] = own;
  run(own.exports, Module.createRequire(filename), own, filename, require("node:path").dirname(filename));
} else require(main);
