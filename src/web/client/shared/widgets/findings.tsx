// The doctor's findings, step by step.
import type { JSX } from "preact";
import type { Finding } from "../../../api.js";
import { wordsOf } from "../words/problems.js";
import { asSentence, type Words } from "../words/sentences.js";
import { Details } from "./failure.js";
import { Icon } from "./icon.js";

const stepNames: Readonly<Record<Finding["step"], string>> = {
  configuration: "Configuration",
  upstream: "Server",
  share: "Share",
  song: "A song",
  dac: "DAC",
  volume: "Volume control",
  "real-time": "Real-time priority",
  rooms: "Rooms",
  airplay: "AirPlay",
  upnp: "UPnP",
  announcement: "Announcement",
};

/** For the steps whose own report speaks of files and addresses. */
const passedSteps: Partial<Record<Finding["step"], string>> = {
  configuration: "It is in order.",
  share: "It can be read.",
  "real-time": "Sound goes before other work.",
};

function findingWords({ step, result, detail, problem }: Finding): Words {
  if (result === "skipped") return { text: step === "upstream" ? "There is none." : "Not checked." };
  if (result === "ok") return { text: passedSteps[step] ?? asSentence(detail) };
  return (problem && wordsOf(problem)) ?? { text: asSentence(detail) };
}

export function Findings({ steps }: { steps: readonly Finding[] }): JSX.Element {
  const technical = steps
    .filter(({ advice }) => advice)
    .map(({ step, detail, advice }) => `${stepNames[step]}: ${detail}; ${advice}`);
  return (
    <div>
      <ul class="findings">
        {steps.map((finding) => {
          const { text, advice } = findingWords(finding);
          return (
            <li class={finding.result}>
              <Icon name={finding.result} />
              <b>
                {stepNames[finding.step]}
                <span class="unseen">: {finding.result}</span>
              </b>
              <p>{text}</p>
              {advice && <p class="advice">{advice}</p>}
            </li>
          );
        })}
      </ul>
      {technical.length > 0 && <Details lines={technical} />}
    </div>
  );
}
