import { promises as fs } from "node:fs";
import { homedir } from "node:os";
import { decodeText } from "../../base/text.js";
import { unescapeUrlPart } from "../location.js";

function basic(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

/** The value of an Authorization header for the user and password in a URL. */
export function authorizationIn({ username, password }: URL): string | undefined {
  return username || password ? basic(unescapeUrlPart(username), unescapeUrlPart(password)) : undefined;
}

/** The same from ~/.netrc. Its `default` entry is not used: it would go to any server that a client names. */
export async function authorizationInNetrc({ hostname }: URL): Promise<string | undefined> {
  const text = await fs.readFile(`${homedir()}/.netrc`).then(decodeText, () => "");
  const words = [...text.replace(/^\s*#.*/gm, "").matchAll(/"((?:[^"\\]|\\.)*)"|\S+/g)].map(
    ([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word,
  );
  let entry: Map<string, string> | undefined;
  while (words.length > 0) {
    const key = words.shift() ?? "";
    if (entry && (key === "machine" || key === "default")) break;
    const value = key === "default" ? "" : (words.shift() ?? "");
    if (key === "machine" && value.toLowerCase() === hostname) entry = new Map();
    entry?.set(key, value);
  }
  return entry && basic(entry.get("login") ?? "", entry.get("password") ?? "");
}
