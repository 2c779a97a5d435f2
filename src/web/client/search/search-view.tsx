import type { JSX, TargetedInputEvent } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { addressOf } from "../shared/addresses.js";
import { Row } from "../shared/items/row.js";
import { useLoaded } from "../shared/player/loading.js";
import { request } from "../shared/player/requests.js";
import { useStore, versionOf } from "../shared/player/state.js";
import { useScrollRestored } from "../shared/scrolling.js";
import { Pending } from "../shared/widgets/placeholders.js";

export function SearchView({ initial }: { initial: string }): JSX.Element {
  useStore();
  const [text, setText] = useState(initial);
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (!initial) field.current?.focus();
  }, []);
  const loaded = useLoaded(
    async () => ({ text, ...(await request("GET /api/search", { text })) }),
    [text, versionOf("database")],
  );
  useScrollRestored(loaded.data !== undefined);
  const { artists = [], albums = [], songs = [], text: answered = "" } = loaded.data ?? {};
  const groups = Object.entries({ Artists: artists, Albums: albums, Songs: songs }).filter(
    ([, items]) => items.length > 0,
  );
  function onInput({ currentTarget: { value } }: TargetedInputEvent<HTMLInputElement>): void {
    setText(value);
    history.replaceState(null, "", addressOf("search", value));
  }
  return (
    <>
      <h2 class="unseen">Search</h2>
      <input
        ref={field}
        type="search"
        aria-label="Search"
        placeholder="Artists, albums, songs"
        value={text}
        onInput={onInput}
      />
      {(loaded.error ?? (text && !loaded.data)) && <Pending loaded={loaded} />}
      {answered.trim() && groups.length === 0 && (
        <p class="empty" role="status">
          Nothing was found for “{answered}”.
        </p>
      )}
      {groups.map(([heading, items]) => (
        <section key={heading} aria-label={heading} data-text={answered}>
          <h3>{heading}</h3>
          <ul>
            {items.map((item) => (
              <Row key={`${item.id} ${item.artist}`} item={item} />
            ))}
          </ul>
        </section>
      ))}
    </>
  );
}
