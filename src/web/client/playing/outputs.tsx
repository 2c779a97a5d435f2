import type { JSX } from "preact";
import type { Now } from "../../api.js";
import { act } from "../shared/player/actions.js";

export function Outputs({ outputs }: Pick<Now, "outputs">): JSX.Element {
  function toggle(event: Event, name: string, isEnabled: boolean): void {
    // The tick follows the player's answer.
    event.preventDefault();
    void act("POST /api/output", { id: name, value: !isEnabled });
  }
  return (
    <section class="card" aria-label="Outputs">
      <h3>Outputs</h3>
      {outputs.map(({ name, enabled }) => (
        <label class="option">
          <input type="checkbox" checked={enabled} onClick={(event) => toggle(event, name, enabled)} />
          <b>{name}</b>
        </label>
      ))}
    </section>
  );
}
