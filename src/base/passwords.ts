/** `user:password@`. A password typed without escapes may hold "/" or " "; what tells it from a port is a non-digit. */
const CREDENTIALS = /(:\/\/)(?:[^\s/]*@|[^\s/:@[]*:(?!\d*(?:[/?:,;")']|\s|$))[^\n"]*?@(?:[^\s/]*@)?)/g;

/** Drops `user:password@` from every URL in a text. */
export function hidePasswords(text: string): string {
  return text.includes("@") ? text.replace(CREDENTIALS, "$1") : text;
}

/** JSON in which no URL holds a password. */
export function safeJson(data: object, indent?: number): string {
  return JSON.stringify(
    data,
    (_key, value: unknown) => (typeof value === "string" ? hidePasswords(value) : value),
    indent,
  );
}
