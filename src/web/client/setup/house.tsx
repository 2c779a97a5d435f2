// What the player does with the rest of the house.
import type { JSX } from "preact";
import type { Draft } from "./draft.js";
import { Switch } from "./fields.js";
import { KeepLimitField } from "./keep-limit.js";

export function House({ draft }: { draft: Draft }): JSX.Element {
  const { values } = draft;
  return (
    <div class="card">
      <h3>The house</h3>
      <Switch draft={draft} name="rooms" label="Rooms" detail="Play in step with other moonlets." />
      <Switch draft={draft} name="airplay" label="AirPlay" detail="Play from an iPhone, iPad or Mac." />
      <Switch draft={draft} name="upnp_renderer" label="UPnP and DLNA" detail="Play from Android and desktop apps." />
      {values.share && values.share !== "local" && (
        <>
          <Switch
            draft={draft}
            name="wake_server"
            label="Let the server sleep"
            detail="Play wakes it, by Wake-on-LAN."
          />
          <KeepLimitField draft={draft} />
        </>
      )}
      {values.server && (
        <Switch
          draft={draft}
          name="share_playlists"
          label="Share playlists between rooms"
          detail="They are kept on the server."
        />
      )}
      {values.server ? (
        <Switch draft={draft} name="share_ratings" label="Share ratings between rooms" detail="Favourites too." />
      ) : (
        <p class="hint">With a server, rooms can share playlists and ratings.</p>
      )}
    </div>
  );
}
