// What was typed into Raspberry Pi Imager's form. It is saved as cloud-init's files, of which only these values are
// read, and nothing is run. They are read line by line, since Imager 1 does not escape a network's name and so may
// write what is not YAML.
import type { Choices } from "./schema.js";

export const IMAGER_FILES = ["user-data", "network-config", "cmdline.txt"] as const;

/** Imager 2 writes a quote, a backslash and an odd byte as YAML's escapes. */
function unquoted(text: string): string {
  const [, double, single] = /^"(.*)"$|^'(.*)'$/.exec(text.trim()) ?? [];
  if (double === undefined) return single?.replaceAll("''", "'") ?? text.trim();
  if (!/^(?:[^"\\]|\\["\\]|\\x[\da-f]{2})*$/i.test(double)) return double;
  const bytes = Buffer.from(double)
    .toString("latin1")
    .replace(/\\x(..)|\\(.)/g, (_, hex?: string, plain: string = "") =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : plain,
    );
  return Buffer.from(bytes, "latin1").toString();
}

export function imagerChoices([userData = "", network = "", commandLine = ""]: readonly string[]): Choices {
  const valueIn = (text: string, pattern: RegExp): string => unquoted(pattern.exec(text)?.[1] ?? "");
  const accessPoint = network.split(/^[ \t]*access-points:[ \t\r]*\n/m)[1] ?? "";
  const isOpen = /^\s*key-management: *"?none/m.test(accessPoint);
  return {
    name: valueIn(userData, /^hostname:(.*)$/m),
    ssh_key: valueIn(userData, /^[ \t]*ssh_authorized_keys:\s*- (.*)$/m),
    wifi_name: valueIn(accessPoint, /^\s*(".*"|'.*'|[^:\n]+):[ \t]*(?:\{\})?\r?(?:\n|$)/),
    wifi_password: isOpen ? "" : valueIn(accessPoint, /^\s*password:(.*)$/m),
    country: valueIn(network, /^\s*regulatory-domain:(.*)$/m) || valueIn(commandLine, /ieee80211_regdom=(\w+)/),
  };
}
