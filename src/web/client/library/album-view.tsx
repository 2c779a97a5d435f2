import type { JSX } from "preact";
import { addressOf } from "../shared/addresses.js";
import { add } from "../shared/items/adding.js";
import { Row } from "../shared/items/row.js";
import { useLoaded } from "../shared/player/loading.js";
import { request } from "../shared/player/requests.js";
import { useStore, versionOf } from "../shared/player/state.js";
import { useScrollRestored } from "../shared/scrolling.js";
import { Cover } from "../shared/widgets/cover.js";
import { Pending } from "../shared/widgets/placeholders.js";
import { KeepSwitch } from "./kept.js";
import { PlayButtons } from "./play-buttons.js";

export function AlbumView({ id, artist }: { id: string; artist: string }): JSX.Element {
  useStore();
  const loaded = useLoaded(() => request("GET /api/album", { id, artist }), [versionOf("database")]);
  const album = loaded.data;
  useScrollRestored(album !== undefined);
  if (!album) return <Pending loaded={loaded} />;
  const { tracks } = album;
  const discs = [...new Set(tracks.map(({ disc }) => disc))];
  const minutes = Math.round(tracks.reduce((sum, { seconds = 0 }) => sum + seconds, 0) / 60);
  return (
    <article class="album">
      <div class="stack">
        <Cover id={id} artist={artist} isLarge />
        <h2 class="title">{album.title}</h2>
        {album.detail === artist && artist ? (
          <a class="artist" href={addressOf("artist", artist)}>
            {artist}
          </a>
        ) : (
          <p>{album.detail}</p>
        )}
        <p class="hint">{[album.year, `${minutes} min`, album.format].filter(Boolean).join(" · ")}</p>
        <PlayButtons what={album} />
        <KeepSwitch kind="filter" name={album.filter} />
      </div>
      <div>
        {discs.map((disc) => (
          <>
            {discs.length > 1 && <h3>Disc {disc}</h3>}
            <ul>
              {tracks.map(
                (track, index) =>
                  track.disc === disc && (
                    <Row
                      item={track}
                      lead={<span class="figure number">{track.track || ""}</span>}
                      onPlay={() => add(album, "now", index)}
                    />
                  ),
              )}
            </ul>
          </>
        ))}
      </div>
    </article>
  );
}
