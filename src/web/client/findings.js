import { element, icon } from "./dom.js";

const stepNames = {
  configuration: "Configuration",
  upstream: "Server",
  share: "Share",
  song: "A song",
  dac: "DAC",
  volume: "Volume control",
  "real-time": "Real-time priority",
  announcement: "Announcement",
};

/** The doctor's report. */
export function findingList(steps) {
  const items = steps.map(({ step, result, detail, advice }) =>
    element(
      "li",
      { className: result },
      icon(result),
      element("b", {}, stepNames[step], element("span", { className: "unseen" }, `: ${result}`)),
      element("p", {}, detail),
      advice && element("p", { className: "advice" }, advice),
    ),
  );
  return element("ul", { className: "findings" }, ...items);
}
