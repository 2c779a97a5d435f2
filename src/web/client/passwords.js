// The passwords of the server and the share. The page learns only whether one is saved.
import { byId } from "./dom.js";

const fields = byId("settings").elements;
const names = ["server_password", "share_password"];
const forgetting = (name) => fields[`forget_${name}`];

export function showPasswords(hasPassword) {
  for (const name of names) {
    fields[name].placeholder = hasPassword[name] ? "Saved; type to change it" : "If it has one";
    forgetting(name).closest("label").hidden = !hasPassword[name];
  }
}

/** Those that have been typed, and empty text for those to forget. */
export function changedPasswords() {
  const changed = names.filter((name) => fields[name].value || forgetting(name).checked);
  return Object.fromEntries(changed.map((name) => [name, fields[name].value]));
}

export function clearPasswords() {
  for (const name of names) {
    fields[name].value = "";
    forgetting(name).checked = false;
  }
}
