import { byId, element, icon, setText } from "./dom.js";

let shownShape;

const stage = (symbol, title, detail, className = "") =>
  element(
    "li",
    { className: `stage ${className}` },
    icon(symbol),
    element("b", {}, title),
    element("span", {}, detail),
  );

function pathCard({ name, path, heldUp }, isOnlyOne) {
  const [depth, ...rest] = path.sourceInWords.split(", ");
  const verdict = path.bitPerfect
    ? [icon("ok"), "Bit-perfect"]
    : [icon("wave"), heldUp ? "Waiting for the song" : "Not bit-perfect"];
  return element(
    "div",
    { className: `card path ${path.bitPerfect ? "" : "converted"}` },
    element(
      "div",
      { className: "path-head" },
      element("h2", {}, isOnlyOne ? "Signal path" : `Signal path to ${name}`),
      element("p", { className: "verdict" }, ...verdict),
    ),
    element(
      "ol",
      { className: "stages" },
      stage("disc", `${depth} source`, rest.join(" ")),
      stage("chip", path.decoder.length > 4 ? path.decoder : path.decoder.toUpperCase(), "decoder"),
      ...path.conversions.map(({ change, reason }) =>
        stage("wave", change, reason && `because ${reason}`, "conversion"),
      ),
      stage("speaker", name, path.deviceInWords.replace(", stereo", "").replaceAll(", ", " ")),
    ),
    element("p", { className: "figures" }, element("span"), element("span")),
  );
}

/** Draws the way of the sound to each output. Only the figures change while it stays the same. */
export function showPaths({ outputs, state }) {
  const playing = outputs.filter(({ path }) => path);
  const shape = JSON.stringify(playing, (key, value) => (key === "bufferedSeconds" || key === "underruns" ? 0 : value));
  const paths = byId("paths");
  if (shape !== shownShape) paths.replaceChildren(...playing.map((output) => pathCard(output, playing.length === 1)));
  shownShape = shape;
  paths.classList.toggle("flowing", state === "play");
  for (const [index, { path, underruns }] of playing.entries()) {
    const [buffered, dropouts] = paths.children[index].querySelector(".figures").children;
    setText(buffered, `${Math.round(path.bufferedSeconds)} s buffered`);
    setText(dropouts, underruns === undefined ? "" : `${underruns || "No"} underrun${underruns === 1 ? "" : "s"}`);
  }
}
