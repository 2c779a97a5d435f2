// The password of the server or of the share.
import type { JSX } from "preact";
import type { Draft } from "./draft.js";
import { Field } from "./fields.js";

function passwordPlaceholder({ setup, values }: Draft, owner: "server" | "share"): string {
  if (!setup.hasPassword[`${owner}_password`]) return "If it has one";
  const machineOf = (address = ""): string => address.replace(/^\w+:\/\/|\/.*/g, "");
  const hasMoved = machineOf(values[owner]) !== machineOf(setup.values[owner]);
  return hasMoved ? "Type it again for the new address" : "Saved; type to change it";
}

export function Password({ draft, owner }: { draft: Draft; owner: "server" | "share" }): JSX.Element {
  const { setup, values, change } = draft;
  const name = `${owner}_password` as const;
  const isSaved = setup.hasPassword[name];
  return (
    <>
      <Field
        draft={draft}
        name={name}
        label={owner === "server" ? "Server password" : "Share password"}
        placeholder={passwordPlaceholder(draft, owner)}
        isSecret
      />
      {isSaved && (
        <label class="option">
          <input
            type="checkbox"
            checked={values[name] === ""}
            onChange={({ currentTarget }) => change({ [name]: currentTarget.checked ? "" : undefined })}
          />
          <b>Forget the password saved for the {owner}</b>
        </label>
      )}
    </>
  );
}
