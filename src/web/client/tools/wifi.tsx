import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Setup } from "../../api.js";
import { call } from "../shared/player/sign-in.js";
import { Form } from "../shared/widgets/form.js";
import { wordsOf } from "../shared/words/problems.js";
import { sentenceOf } from "../shared/words/sentences.js";

export function Wifi({ wifi: { name, country, failure } }: { wifi: NonNullable<Setup["wifi"]> }): JSX.Element {
  const failureWords = failure && wordsOf(failure);
  const [note, setNote] = useState(
    failureWords
      ? sentenceOf(failureWords)
      : "If the new network cannot be joined, the player goes back to the old one.",
  );
  async function change(field: (name: string) => string): Promise<void> {
    await call("POST /api/wifi", { name: field("name"), password: field("password"), country: field("country") });
    setNote("The player is trying that network. Join it too, and open this page again in a minute.");
  }
  return (
    <Form class="card" onSubmit={change}>
      <h3>Wi-Fi</h3>
      <label>
        Network <input name="name" autocapitalize="none" required defaultValue={name} />
      </label>
      <label>
        Wi-Fi password <input name="password" type="password" autocomplete="off" />
      </label>
      <label>
        Country, as two letters <input name="country" required maxLength={2} defaultValue={country} />
      </label>
      <p class="hint" role="status">
        {note}
      </p>
      <button class="button">Change the network</button>
    </Form>
  );
}
