// What came of saving, if not plain success, with a button for each way out that the page knows.
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Finding, Problem } from "../../api.js";
import { plainWords, technicalWords } from "../shared/player/failures.js";
import { problemOf, RequestError } from "../shared/player/requests.js";
import type { SaveRequest } from "../shared/player/settings.js";
import { Button } from "../shared/widgets/button.js";
import { Details } from "../shared/widgets/failure.js";
import { Findings } from "../shared/widgets/findings.js";

export interface Outcome {
  readonly heading: string;
  readonly text?: string;
  readonly technical?: string;
  readonly steps?: readonly Finding[];
  /** By the label of its button: what to change before saving again. */
  readonly remedies?: Readonly<Record<string, SaveRequest>>;
}

function remediesFor(problem: Problem | undefined, isShareGood: boolean): Record<string, SaveRequest> {
  switch (problem?.code) {
    case "volume-above-limit":
      return { "Use software volume": { volume: "software" } };
    case "volume-would-rise":
      return { "Use software volume": { volume: "software" }, "Save anyway": { acceptsPause: true } };
    case "server-absent":
    case "server-silent":
      return isShareGood ? { "Use the share without a server": { server: "" } } : {};
    case "songs-elsewhere":
      return problem.root ? { "Use that folder": { share: problem.root } } : {};
    default:
      return {};
  }
}

export function outcomeOf(error: unknown): Outcome {
  const steps = (error instanceof RequestError && error.steps) || [];
  const faults = steps.filter(({ result }) => result === "fault");
  const isShareGood = steps.some(({ step, result }) => step === "share" && result === "ok");
  return {
    heading: "Not saved",
    text: faults.length > 0 ? "The old settings go on." : plainWords(error),
    technical: technicalWords(error),
    steps: faults,
    remedies: remediesFor(faults[0]?.problem ?? problemOf(error), isShareGood),
  };
}

interface OutcomeProps {
  readonly outcome: Outcome;
  readonly onRemedy: (remedy: SaveRequest) => void;
}

export function OutcomeCard({ outcome, onRemedy }: OutcomeProps): JSX.Element {
  const { heading, text, technical, steps = [], remedies = {} } = outcome;
  const card = useRef<HTMLDivElement>(null);
  useEffect(() => {
    card.current?.focus();
    card.current?.scrollIntoView({ block: "center" });
  }, [outcome]);
  return (
    <div ref={card} class="card" role="alert" tabIndex={-1}>
      <h3>{heading}</h3>
      {text && <p>{text}</p>}
      {steps.length > 0 && <Findings steps={steps} />}
      {technical && <Details lines={[technical]} />}
      {Object.entries(remedies).map(([label, remedy]) => (
        <Button onPress={() => onRemedy(remedy)}>{label}</Button>
      ))}
    </div>
  );
}
