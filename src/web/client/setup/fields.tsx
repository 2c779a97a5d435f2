// The controls of the set-up form.
import type { ComponentChildren, JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Choices } from "../../api.js";
import { asSentence } from "../shared/words/sentences.js";
import type { Draft } from "./draft.js";

interface ControlProps {
  readonly draft: Draft;
  readonly name: keyof Choices;
  readonly label: string;
}

interface FoldProps {
  readonly title: string;
  /** Opens it on becoming true. Only the user closes it. */
  readonly isNeeded: boolean;
  readonly children: ComponentChildren;
}

export function Fold({ title, isNeeded, children }: FoldProps): JSX.Element {
  const details = useRef<HTMLDetailsElement>(null);
  useEffect(() => {
    if (isNeeded && details.current) details.current.open = true;
  }, [isNeeded]);
  return (
    <details ref={details}>
      <summary>{title}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}

interface OptionProps {
  readonly group: string;
  readonly title: string;
  readonly detail?: string;
  readonly checked: boolean;
  readonly onChoice: () => void;
}

/** A tap counts even on the one that is ticked, since a choice may change more than its own value. */
export function Option({ group, title, detail, checked, onChoice }: OptionProps): JSX.Element {
  return (
    <label class="option">
      <input type="radio" name={`${group}-list`} checked={checked} onClick={onChoice} />
      <b>{title}</b>
      {detail && <span>{detail}</span>}
    </label>
  );
}

interface FieldProps extends ControlProps {
  readonly placeholder?: string;
  /** Not `type="number"`, which reads a slip of the finger as empty, and so would lift a limit. */
  readonly inputMode?: "numeric" | "decimal";
  readonly isSecret?: boolean;
}

/** When its value is refused, it comes into view with the reason. */
export function Field({ draft, name, label, placeholder, inputMode, isSecret }: FieldProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const refused = draft.refused?.name === name ? draft.refused : undefined;
  useEffect(() => {
    if (!refused) return;
    input.current?.closest("details")?.setAttribute("open", "");
    input.current?.focus();
    input.current?.scrollIntoView({ block: "center" });
  }, [refused]);
  return (
    <div class="field">
      <label>
        {label}
        <input
          ref={input}
          name={name}
          {...(isSecret && ({ type: "password", autocomplete: "new-password" } as object))}
          placeholder={placeholder}
          inputMode={inputMode}
          autocapitalize="none"
          spellcheck={false}
          aria-invalid={refused !== undefined}
          aria-describedby={refused && `${name}-problem`}
          value={draft.values[name] ?? ""}
          // An empty password leaves the saved one as it is.
          onInput={({ currentTarget: { value } }) => draft.change({ [name]: isSecret ? value || undefined : value })}
        />
      </label>
      {refused && (
        <p id={`${name}-problem`} class="problem" role="alert">
          Not saved. {asSentence(refused.reason)}
        </p>
      )}
    </div>
  );
}

export function Select({
  draft,
  name,
  label,
  options,
}: ControlProps & { options: Record<string, string> }): JSX.Element {
  return (
    <label>
      {label}
      <select
        value={draft.values[name]}
        onChange={({ currentTarget }) => draft.change({ [name]: currentTarget.value })}
      >
        {Object.entries(options).map(([value, text]) => (
          <option value={value}>{text}</option>
        ))}
      </select>
    </label>
  );
}

export function Switch({ draft, name, label, detail }: ControlProps & { detail: string }): JSX.Element {
  return (
    <label class="option">
      <input
        type="checkbox"
        checked={draft.values[name] !== "no"}
        onChange={({ currentTarget }) => draft.change({ [name]: currentTarget.checked ? "yes" : "no" })}
      />
      <b>{label}</b>
      <span>{detail}</span>
    </label>
  );
}
