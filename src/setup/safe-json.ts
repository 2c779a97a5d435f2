import { hidePasswords } from "../base/passwords.js";

/** JSON in which no URL holds a password. */
export function safeJson(data: object, indent?: number): string {
  return JSON.stringify(
    data,
    (_key, value: unknown) => (typeof value === "string" ? hidePasswords(value) : value),
    indent,
  );
}
