import { byId, onSubmit } from "./dom.js";

/** A GET, or with a body a POST. A refusal is thrown, with its `status` and the fields of its reply. */
export async function request(name, body, signal) {
  const post = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${name}`, { ...post, signal }).catch(() => {
    throw new Error("The player does not answer.");
  });
  const reply = response.status === 204 ? {} : await response.json();
  if (!response.ok) throw Object.assign(new Error(reply.error), reply, { status: response.status });
  return reply;
}

/** Like `request`, but asks for the password if that is what is missing. */
export async function call(name, body) {
  try {
    return await request(name, body);
  } catch (error) {
    if (error.status === 401 && (await signIn())) return request(name, body);
    throw error;
  }
}

const dialog = byId("sign-in");
const form = dialog.querySelector("form");

/** Resolves to whether the visitor has signed in. */
export function signIn() {
  if (!dialog.open) {
    dialog.returnValue = byId("sign-in-error").textContent = "";
    dialog.showModal();
  }
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "signed in"), { once: true });
  });
}

dialog.addEventListener("close", () => form.reset());
byId("cancel").addEventListener("click", () => dialog.close());
onSubmit(form, async () => {
  try {
    await request("sign-in", { password: form.elements.password.value });
    dialog.close("signed in");
  } catch (error) {
    byId("sign-in-error").textContent = error.message;
    form.elements.password.select();
  }
});
