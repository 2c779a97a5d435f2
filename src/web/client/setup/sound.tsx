// Choosing the DAC, its volume control and its limits.
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { DacOption } from "../../api.js";
import { call } from "../shared/player/sign-in.js";
import { state } from "../shared/player/state.js";
import { Button } from "../shared/widgets/button.js";
import { Failure } from "../shared/widgets/failure.js";
import type { Draft } from "./draft.js";
import { Field, Fold, Option, Select } from "./fields.js";

const FOLDED = ["volume", "max_volume", "start_volume", "dop", "dsd_volume"];

function volumeInWords(volume: number | undefined): string {
  if (volume === undefined) return "";
  return ` The volume is ${volume}${volume < 20 ? ", which may be too low to hear" : ""}.`;
}

export function Sound({ draft }: { draft: Draft }): JSX.Element {
  const { setup, values, change } = draft;
  const [note, setNote] = useState("");
  const [failure, setFailure] = useState<unknown>();
  const present = setup.dacs.filter(({ device }) => device);
  const absent = setup.dacs.filter(({ device }) => !device);
  const optionFor = ({ id, name, device }: DacOption): JSX.Element => (
    <Option
      group="dac"
      title={name}
      detail={device && `ALSA device ${device}`}
      checked={id === values.dac}
      onChoice={() => change({ dac: id, dsd_volume: id === setup.values.dac ? setup.values.dsd_volume : "no" })}
    />
  );
  async function playTone(): Promise<void> {
    const level = volumeInWords(state.now?.volume);
    setNote("A low note on the left, then a higher one on the right…");
    setFailure(undefined);
    try {
      const { format } = await call("POST /api/tone", { dac: values.dac });
      setNote(`Played as ${format}: a low note on the left, then a higher one on the right.${level}`);
    } catch (error) {
      setNote("");
      setFailure(error);
    }
  }
  return (
    <div class="card">
      <h3>Sound</h3>
      {present.map(optionFor)}
      {absent.length > 0 && (
        <details>
          <summary>Boards and sockets that were not found</summary>
          {absent.map(optionFor)}
          <p class="hint">Choosing a HAT restarts the player.</p>
        </details>
      )}
      <p class="hint" role="status">
        {present.length > 0 ? note : "No DAC was found. Plug it in, switch it on, and search again."}
      </p>
      <Failure error={failure} />
      <Button onPress={playTone}>Play a test tone</Button>
      <Fold title="Volume and DSD" isNeeded={FOLDED.some((name) => name in draft.changes)}>
        <Select
          draft={draft}
          name="volume"
          label="Volume control"
          options={{
            hardware: "The DAC's own, if it has one",
            software: "Software (bit-perfect only at 100)",
            none: "None",
          }}
        />
        <Field draft={draft} name="max_volume" label="Highest volume" inputMode="numeric" placeholder="100" />
        <Field draft={draft} name="start_volume" label="Volume at the first start" inputMode="numeric" />
        <Select
          draft={draft}
          name="dop"
          label="DSD"
          options={{ no: "Native, or else converted to PCM", yes: "As DoP (noise on a DAC without it)" }}
        />
        {values.volume === "hardware" && (
          <Select
            draft={draft}
            name="dsd_volume"
            label="DSD below volume 100"
            options={{ no: "Converted to PCM", yes: "Untouched (full level on some DACs)" }}
          />
        )}
      </Fold>
    </div>
  );
}
