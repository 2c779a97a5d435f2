import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import type { Item } from "../../../api.js";
import { linkTo } from "../addresses.js";
import { act } from "../player/actions.js";
import { useStore } from "../player/state.js";
import { Button } from "../widgets/button.js";
import { Cover } from "../widgets/cover.js";
import { Icon } from "../widgets/icon.js";
import { clock } from "../words/figures.js";
import { add } from "./adding.js";
import { Menu, type Place } from "./menu.js";

interface RowProps {
  readonly item: Item;
  readonly lead?: ComponentChildren;
  readonly place?: Place;
  readonly onPlay?: () => unknown;
}

function pictureOf({ kind, id, artist }: Item): JSX.Element | undefined {
  if (kind === "album") return <Cover id={id} artist={artist} />;
  return kind === "folder" ? <Icon name="folder" /> : undefined;
}

function playItem(item: Item): Promise<boolean> {
  return item.queueId === undefined ? add(item, "now") : act("POST /api/play-entry", { value: item.queueId });
}

export function Row({ item, lead, place, onPlay = () => playItem(item) }: RowProps): JSX.Element {
  const { now } = useStore();
  const [hasMenu, setMenu] = useState(false);
  const { title, detail, seconds, queueId } = item;
  const href = linkTo(item);
  const isCurrent = queueId === undefined ? item.id === now?.song?.uri : queueId === now?.queueId;
  const content = (
    <>
      {lead ?? pictureOf(item)}
      <span class="words">
        <b>{title}</b>
        {detail && <span>{detail}</span>}
      </span>
      {seconds && <span class="figure">{clock(seconds)}</span>}
    </>
  );
  return (
    <li class="item" aria-current={isCurrent}>
      {href ? (
        <a href={href}>{content}</a>
      ) : (
        <button type="button" onClick={() => void onPlay()}>
          {content}
        </button>
      )}
      <Button icon="more" label={`More for ${title}`} onPress={() => setMenu(true)} />
      {hasMenu && <Menu item={item} place={place} onClose={() => setMenu(false)} />}
    </li>
  );
}
