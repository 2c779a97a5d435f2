import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { act } from "../shared/player/actions.js";
import { useSetup } from "../shared/player/settings.js";
import { Button } from "../shared/widgets/button.js";
import { Pending } from "../shared/widgets/placeholders.js";
import { AdminPassword } from "./admin-password.js";
import { Backup } from "./backup.js";
import { Doctor } from "./doctor.js";
import { Update } from "./update.js";
import { Wifi } from "./wifi.js";

export function ToolsView(): JSX.Element {
  const [version, setVersion] = useState(0);
  const loaded = useSetup(version);
  const setup = loaded.data;
  if (!setup) return <Pending loaded={loaded} />;
  return (
    <div class="stack narrow">
      <Doctor />
      <div class="card">
        <h3>Player</h3>
        <div class="row">
          <Button onPress={() => act("POST /api/rescan", undefined, "Looking for new music.")}>
            Look for new music
          </Button>
          <Button onPress={() => act("POST /api/restart", undefined, "The player has restarted.")}>
            Restart the player
          </Button>
        </div>
      </div>
      <AdminPassword setup={setup} onChange={() => setVersion(version + 1)} />
      {setup.wifi && <Wifi wifi={setup.wifi} />}
      <Backup onChange={() => setVersion(version + 1)} />
      {setup.isAppliance && <Update />}
      <p class="hint">moonlet {setup.version}</p>
    </div>
  );
}
