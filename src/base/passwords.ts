/** `user:password@`. A password typed without escapes may hold "/" or " "; what tells it from a port is a non-digit. */
const CREDENTIALS = /(:\/\/)(?:[^\s/]*@|[^\s/:@[]*:(?!\d*(?:[/?:,;")']|\s|$))[^\n"]*?@(?:[^\s/]*@)?)/g;

/** Drops `user:password@` from every URL in a text. */
export function hidePasswords(text: string): string {
  return text.includes("@") ? text.replace(CREDENTIALS, "$1") : text;
}
