import type { JSX } from "preact";
import type { Playable } from "../../api.js";
import { add } from "../shared/items/adding.js";
import { Button } from "../shared/widgets/button.js";

export function PlayButtons({ what }: { what: Playable }): JSX.Element {
  return (
    <div class="row">
      <Button class="primary" onPress={() => add(what, "now")}>
        Play now
      </Button>
      <Button onPress={() => add(what, "next")}>Play next</Button>
      <Button onPress={() => add(what, "last")}>Play last</Button>
    </div>
  );
}
