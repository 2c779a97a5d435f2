// The field for the room that kept music may take.
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { parseKeepLimit } from "../../../offline/limit.js";
import type { Kept } from "../../api.js";
import { useKept } from "../shared/player/kept.js";
import { sizeInWords } from "../shared/words/figures.js";
import type { Draft } from "./draft.js";
import { Field } from "./fields.js";

/** The preference is a size with its unit, and the field shows gigabytes as the number alone. */
const shownFor = (limit: string): string => limit.replace(/^([\d.,]+) GB$/, "$1");

const limitFor = (typed: string): string => typed.replace(/^([\d.,]+)$/, "$1 GB");

/** Undefined for no limit, and for a text that saving will refuse. */
function bytesOf(limit: string): number | undefined {
  try {
    return parseKeepLimit(limit);
  } catch {
    return undefined;
  }
}

function lossesOf(selections: readonly Kept[]): string {
  return selections
    .filter(({ overLimit }) => overLimit > 0)
    .map(({ title, overLimit }) => `${overLimit} ${overLimit === 1 ? "song" : "songs"} of “${title}”`)
    .join(", ");
}

export function KeepLimitField({ draft }: { draft: Draft }): JSX.Element {
  const limit = draft.values.keep_limit ?? "";
  const newBytes = limit === draft.setup.values.keep_limit ? undefined : bytesOf(limit);
  const kept = useKept(newBytes === undefined ? undefined : limit).data;
  // This needs no answer for the new limit, so even a quick Enter does not get past the question.
  const isTooLow = kept !== undefined && newBytes !== undefined && newBytes < kept.bytes;
  const losses = kept?.limit === limit ? lossesOf(kept.selections) : "";
  const question = useRef<HTMLLabelElement>(null);
  // It would otherwise appear behind the bar with the Save button.
  useEffect(() => question.current?.scrollIntoView({ block: "center" }), [isTooLow]);
  const inGigabytes: Draft = {
    ...draft,
    values: { keep_limit: shownFor(limit) },
    change: ({ keep_limit: typed = "" }) => draft.change({ keep_limit: limitFor(typed) }),
  };
  return (
    <>
      <Field
        draft={inGigabytes}
        name="keep_limit"
        label="Room for kept music, in GB"
        inputMode="decimal"
        placeholder="Half of what is free"
      />
      {isTooLow && (
        <label key={limit} ref={question} class="option">
          <input type="checkbox" required />
          <b>Remove the copies that do not fit</b>
          <span role="status">
            {sizeInWords(kept.bytes)} are kept now.{losses && ` This removes ${losses}.`}
          </span>
        </label>
      )}
    </>
  );
}
