import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { plainWords, technicalWords } from "../player/failures.js";

/** The player's own words, folded away, for whoever looks after the server or reports a bug. */
export function Details({ lines }: { lines: readonly string[] }): JSX.Element {
  return (
    <details class="technical">
      <summary>Details</summary>
      {lines.map((line) => (
        <p>{line}</p>
      ))}
    </details>
  );
}

/** Says why something failed, beside it, and comes into view. */
export function Failure({ error }: { error: unknown }): JSX.Element | null {
  const box = useRef<HTMLDivElement>(null);
  useEffect(() => box.current?.scrollIntoView({ block: "nearest" }), [error]);
  if (error === undefined) return null;
  const technical = technicalWords(error);
  return (
    <div ref={box} role="alert">
      <p class="problem">{plainWords(error)}</p>
      {technical && <Details lines={[technical]} />}
    </div>
  );
}
