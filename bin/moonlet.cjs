#!/usr/bin/env -S MALLOC_ARENA_MAX=1 node --max-semi-space-size=1 --v8-pool-size=1
const main = `${__dirname}/../dist/main.cjs`;

if (!require("node:fs").existsSync(main)) {
  const script = `${__dirname}/../scripts/finish-install.js`;
  const { status } = require("node:child_process").spawnSync(process.execPath, [script], { stdio: [0, 2, 2] });
  if (status !== 0) process.exit(1);
}
require(main);
