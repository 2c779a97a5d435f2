/** A name on a Unix server may hold these; a name in SMB may not. */

import { hasEscapedBytes } from "../../base/name-bytes.js";
import { readableName } from "../../song/file-names.js";

// eslint-disable-next-line no-control-regex
const FORBIDDEN = /[\x01-\x1f"*:<>?\\|]/g;
const FORBIDDEN_SIGNS = '"*:<>?\\|';
/** Their stand-ins in the example of Samba's vfs_catia manual, which many servers copy. */
const CATIA_SIGNS = "¨¤÷«»¿ÿ¦";
/** Where the stand-ins of macOS and vfs_fruit begin: control characters, the signs, a last space, a last dot. */
const PRIVATE_USE = 0xf000;
const APPLE_SIGNS = `${FORBIDDEN_SIGNS} .`;

export function isPlainName(name: string): boolean {
  return !hasEscapedBytes(name) && name.search(FORBIDDEN) < 0 && !/[. ]$/.test(name);
}

/** What a server may call a file whose name, as the server's MPD reports it, is not plain. */
export function standInsFor(name: string): string[] {
  const appleSign = (sign: string): string =>
    String.fromCharCode(PRIVATE_USE + (sign < " " ? sign.charCodeAt(0) : 0x20 + APPLE_SIGNS.indexOf(sign)));
  // A Samba with a legacy `unix charset` gives such a name in Unicode.
  if (hasEscapedBytes(name)) return [readableName(name)];
  const names = [
    name.replace(FORBIDDEN, (sign) => CATIA_SIGNS[FORBIDDEN_SIGNS.indexOf(sign)] ?? appleSign(sign)),
    mangled(name, (byte) => (byte << 24) >> 24),
    mangled(name, (byte) => byte),
    name.replace(FORBIDDEN, appleSign),
    name.replace(FORBIDDEN, appleSign).replace(/[. ]$/, appleSign),
  ];
  return [...new Set(names)];
}

/** Turns the private-use stand-ins of a listed name back into what they stand for. */
export function shownName(name: string): string {
  const shown = name.replace(/[\uf020-\uf029]/g, (sign) => APPLE_SIGNS.charAt(sign.charCodeAt(0) - PRIVATE_USE - 0x20));
  return shown === "." || shown === ".." ? name : shown;
}

/**
 * The 8.3 name under which Samba shows such a file by default: the first letter, and an FNV-1 hash of the upper-case
 * stem in base 36. The hash depends on whether `char` is signed on the server, as on x86, or not, as on ARM.
 */
function mangled(name: string, widen: (byte: number) => number): string {
  const extension = /(?<=.)\.[\w$~-]{1,3}$/.exec(name)?.[0] ?? "";
  const stem = name.slice(0, name.length - extension.length);
  const upperCase = [...stem].map((letter) => (letter.toUpperCase().length > 1 ? letter : letter.toUpperCase()));
  let hash = 0xa6b93095;
  for (const byte of Buffer.from(upperCase.join(""))) hash = Math.imul(hash, 0x01000193) ^ widen(byte);
  const digits = (hash & 0x7fffffff).toString(36).padStart(6, "0");
  const first = /^[\w$~-]/.exec(name)?.[0] ?? "_";
  return `${first}${digits.slice(0, 5)}~${digits.slice(5)}${extension}`.toUpperCase();
}
