// Choosing the server and its share. The lists only fill in the fields, which may also be typed.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Choices, FoundServer } from "../../api.js";
import { call } from "../shared/player/sign-in.js";
import { Button } from "../shared/widgets/button.js";
import { Failure } from "../shared/widgets/failure.js";
import { placeOf } from "../shared/words/places.js";
import type { Draft } from "./draft.js";
import { Field, Fold, Option } from "./fields.js";
import { adviceOn, describeServer, describeShare, hasMpd, NOTHING, withServer, withShares } from "./found.js";
import { Password } from "./password.js";

const FOLDED = ["server", "server_password", "share", "share_user", "share_password"] as const;

/** The player adds the saved passwords, on the machine that they were saved for. */
const addressesIn = ({ server, share, share_user, server_password, share_password }: Choices): Choices => ({
  server,
  share: share || undefined,
  share_user: share_user || undefined,
  server_password,
  share_password,
});

export function MusicSource({ draft, onSearch }: { draft: Draft; onSearch: () => void }): JSX.Element {
  const { setup, values, change } = draft;
  const [found, setFound] = useState(NOTHING);
  const [isSearching, setSearching] = useState(!setup.isLocked);
  const [failure, setFailure] = useState<unknown>();
  const [wasTyped] = useState(FOLDED.some((name) => name in draft.changes));
  const list = useRef<HTMLDivElement>(null);
  // A search takes seconds, in which the user may type.
  const latest = useRef(values);
  latest.current = values;
  const server = found.servers.find((it) => it.server === values.server);
  const hasShare = Boolean(values.share) && values.share !== "local";
  /** A machine with shares and no MPD. The saved server is only away for now. */
  const isPlainNas = (it: FoundServer): boolean => !hasMpd(it) && it.server !== setup.values.server;

  function choose({ server, shares }: FoundServer): void {
    const holding = shares.filter(({ holdsSongs }) => holdsSongs).map(({ url }) => url);
    const isShareRight = holding.includes(values.share ?? "");
    const typedShare = values.share === "local" ? "" : values.share;
    change({ server, share: isShareRight ? values.share : (holding[0] ?? typedShare) });
  }

  /** Looks at the server or else the share that is filled in, with their passwords, which a search never sends. */
  async function examine(): Promise<FoundServer | undefined> {
    if (!values.server && hasShare) {
      const { shares } = await call("POST /api/shares-beside", { ...addressesIn(values), server: undefined });
      setFound((known) => withShares(known, shares));
      return undefined;
    }
    const one = await call("POST /api/shares", addressesIn(values));
    setFound((known) => withServer(known, one));
    return one;
  }

  async function search(): Promise<void> {
    setSearching(true);
    setFailure(undefined);
    setFound(NOTHING);
    try {
      // A wrong address is told of when it is saved, or its shares are asked for.
      const examining = values.server || hasShare ? examine().catch(() => {}) : undefined;
      const all = await call("POST /api/find", undefined);
      await examining;
      setFound((examined) => withShares(examined.servers.reduce(withServer, all), examined.shares));
      const [only, other] = all.servers.filter(({ shares, readsShare }) => shares[0]?.holdsSongs && !readsShare);
      if (only && !other && !latest.current.server && !latest.current.share) choose(only);
    } catch (error) {
      setFailure(error);
    }
    setSearching(false);
  }
  useEffect(() => {
    if (!setup.isLocked) void search();
  }, []);

  function searchAgain(): Promise<void> {
    onSearch();
    return search();
  }

  async function findShares(): Promise<void> {
    const one = await examine();
    // A share that was typed stays.
    if (one && hasShare) change({ server: one.server });
    else if (one) choose(one);
    list.current?.scrollIntoView({ block: "nearest" });
  }

  const offered = server && hasMpd(server) ? server.shares : found.shares;
  const inUse = setup.values.share;
  const isInUseListed = !inUse || offered.some(({ url }) => url === inUse);
  const shares = isInUseListed ? offered : [{ url: inUse, holdsSongs: false, refused: false }, ...offered];
  const dropsServer = server !== undefined && isPlainNas(server);
  const isNothingFound = found.servers.length + shares.length === 0;
  const advice = isNothingFound
    ? "No server announces itself. Type its address below, and find its shares."
    : adviceOn(server);
  const needsTyping = !isSearching && advice !== "" && !setup.isLocked;
  return (
    <div class="card">
      <h3>Music</h3>
      {setup.localFolder && (
        <Option
          group="server"
          title="This player's own folder"
          detail={setup.localFolder}
          checked={values.share === "local"}
          onChoice={() => change({ server: "", share: "local" })}
        />
      )}
      {found.servers
        .filter((it) => !isPlainNas(it))
        .map((it) => (
          <Option
            group="server"
            title={it.name}
            detail={describeServer(it)}
            checked={it === server}
            onChoice={() => choose(it)}
          />
        ))}
      <div ref={list} class="stack">
        {shares.length > 0 && <h4>Share</h4>}
        {shares.map((it) => {
          const { protocol, host, path, name } = placeOf(it.url);
          const condition = describeShare(it, dropsServer ? { ...draft, values: { ...values, server: "" } } : draft);
          return (
            <Option
              key={it.url}
              group="share"
              title={`${name} on ${host}`}
              detail={path === `/${name}` ? `${condition} · ${protocol}` : `${condition} · ${protocol} · ${path}`}
              checked={it.url === values.share}
              onChoice={() => change({ share: it.url, ...(dropsServer && { server: "" }) })}
            />
          );
        })}
        <p class="hint" role="status">
          {isSearching ? "Looking for servers…" : needsTyping && advice}
        </p>
      </div>
      <Failure error={failure} />
      <Button onPress={searchAgain}>Search again</Button>
      <Fold title="Addresses and passwords" isNeeded={needsTyping || wasTyped}>
        <Field draft={draft} name="server" label="Server" placeholder="nas.local, or empty" />
        <Password draft={draft} owner="server" />
        <Field draft={draft} name="share" label="Share" placeholder="Its address, if it is not listed" />
        <Field draft={draft} name="share_user" label="Share user" placeholder="Only for SMB" />
        <Password draft={draft} owner="share" />
        <Button onPress={findShares}>Find its shares</Button>
      </Fold>
    </div>
  );
}
