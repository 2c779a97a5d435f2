import { element } from "./dom.js";

/** Fills a group of radio buttons. Each option is { value, title, detail, isGood }. */
export function showOptions(group, name, options, chosen, onChoice) {
  group.replaceChildren(
    ...options.map(({ value, title, detail, isGood }) => {
      const radio = element("input", { type: "radio", name, value, checked: value === chosen });
      radio.addEventListener("change", () => onChoice(value));
      const note = element("span", { className: isGood ? "good" : "" }, detail);
      return element("label", { className: "option" }, radio, element("b", {}, title), note);
    }),
  );
}
