// Text reaches the page only through these, as text nodes, so no tag or name can become markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("class", "icon");
  svg.setAttribute("aria-hidden", "true");
  use.setAttribute("href", `#i-${name}`);
  svg.append(use);
  return svg;
}

/** Leaves unchanged text alone, so that a screen reader does not say it again. */
export function setText(node, text = "") {
  if (node.textContent !== text) node.textContent = text;
}

let toastTimer;

export function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").textContent = ""), 5000);
}

/** Shows a button as busy during `work`, and any failure after it. The button keeps the keyboard's focus. */
export async function busy(button, work) {
  if (button.hasAttribute("aria-disabled")) return;
  button.setAttribute("aria-disabled", "true");
  try {
    await work();
  } catch (error) {
    toast(error.message);
  } finally {
    button.removeAttribute("aria-disabled");
  }
}

export function onPress(id, work) {
  byId(id).addEventListener("click", () => busy(byId(id), work));
}

export function onSubmit(form, work) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    busy(form.querySelector("button:not([type])"), work);
  });
}
