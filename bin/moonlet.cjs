#!/usr/bin/env -S -u NODE_EXTRA_CA_CERTS MOONLET_EXTRA_CA_CERTS=${NODE_EXTRA_CA_CERTS} MALLOC_ARENA_MAX=1 node --v8-pool-size=1
// Node would read its whole trust store at start-up if it saw NODE_EXTRA_CA_CERTS; see base/authorities.ts.
if (process.env.MOONLET_EXTRA_CA_CERTS) process.env.NODE_EXTRA_CA_CERTS = process.env.MOONLET_EXTRA_CA_CERTS;
delete process.env.MOONLET_EXTRA_CA_CERTS;

const main = `${__dirname}/../dist/main.cjs`;

if (!require("node:fs").existsSync(main)) {
  const script = `${__dirname}/../scripts/finish-install.js`;
  const { status } = require("node:child_process").spawnSync(process.execPath, [script], { stdio: [0, 2, 2] });
  if (status !== 0) process.exit(1);
}
require(main);
