/** Drops `user:password@` from every URL in a text. */
export function hidePasswords(text: string): string {
  return text.includes("@") ? text.replace(/(:\/\/)[^\s/]*@/g, "$1") : text;
}
