import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { defer, scratchFolder } from "./scope.js";

let lastTable = 0;

/** Applies nftables rules to what arrives in the test's own network. Gives the way to lift them. */
function filter(scope, ...rules) {
  const table = `inet outage${++lastTable}`;
  execFileSync("nft", [`table ${table} { chain input { type filter hook input priority 0\n${rules.join("\n")}\n}\n}`]);
  let applies = true;
  const lift = () => {
    if (applies) execFileSync("nft", [`delete table ${table}`]);
    applies = false;
  };
  defer(scope, lift);
  return lift;
}

/** Silently drops every packet to and from these TCP ports. */
export const dropPackets = (scope, ports) =>
  filter(scope, `tcp dport { ${ports} } drop`, `tcp sport { ${ports} } drop`);

/** Ends and refuses every connection to an address, as if its server had moved away. */
export const vacateAddress = (scope, address) =>
  filter(scope, `ip daddr ${address} meta l4proto tcp reject with tcp reset`);

/** Puts a file in the place of /etc/hosts, in the test's own mounts. Gives the way to point `name` at an address. */
export function movableName(scope, name) {
  const hosts = join(scratchFolder(scope), "hosts");
  const pointAt = (address) => writeFileSync(hosts, `127.0.0.1 localhost\n${address ? `${address} ${name}\n` : ""}`);
  pointAt(undefined);
  execFileSync("mount", ["--bind", hosts, "/etc/hosts"]);
  defer(scope, () => execFileSync("umount", ["--lazy", "/etc/hosts"]));
  return pointAt;
}
