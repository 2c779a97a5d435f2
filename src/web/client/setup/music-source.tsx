// Choosing the server and its share. The lists only fill in the fields, which may also be typed.
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Choices, FoundServer, FoundShare } from "../../api.js";
import { placeOf } from "../problems.js";
import { call } from "../store.js";
import { Button, Failure } from "../widgets.js";
import type { Draft } from "./draft.js";
import { Field, Fold, Option } from "./fields.js";

const FOLDED = ["server", "server_password", "share", "share_user", "share_password"] as const;

function Password({ draft, owner }: { draft: Draft; owner: "server" | "share" }): JSX.Element {
  const { setup, values, change } = draft;
  const name = `${owner}_password` as const;
  const machineOf = (address = ""): string => address.replace(/^\w+:\/\/|\/.*/g, "");
  const isSaved = setup.hasPassword[name];
  const hasMoved = machineOf(values[owner]) !== machineOf(setup.values[owner]);
  const placeholder = !isSaved
    ? "If it has one"
    : hasMoved
      ? "Type it again for the new address"
      : "Saved; type to change it";
  return (
    <>
      <Field
        draft={draft}
        name={name}
        label={owner === "server" ? "Server password" : "Share password"}
        placeholder={placeholder}
        isSecret
      />
      {isSaved && (
        <label class="option">
          <input
            type="checkbox"
            checked={values[name] === ""}
            onChange={({ currentTarget }) => change({ [name]: currentTarget.checked ? "" : undefined })}
          />
          <b>Forget the password saved for the {owner}</b>
        </label>
      )}
    </>
  );
}

function describeServer({ server, songCount = 0, needsPassword, problem, readsShare }: FoundServer): string {
  if (problem) return `${server} · ${needsPassword ? "needs a password" : "does not answer"}`;
  return `${server} · ${songCount.toLocaleString("en")} ${songCount === 1 ? "song" : "songs"}${readsShare ? " · may be another player" : ""}`;
}

const hasMpd = ({ problem, needsPassword }: FoundServer): boolean => !problem || needsPassword === true;

function describeShare({ url, holdsSongs, refused, wasSlow }: FoundShare, { setup, values }: Draft): string {
  const { protocol, host } = placeOf(url);
  const isInUse = url === setup.values.share;
  if (holdsSongs) return "Holds the server's songs";
  if (refused && protocol !== "SMB") return "Closed to this player";
  if (refused) {
    const wasTried = Boolean(values.share_user) && host === placeOf(values.share || url).host;
    return wasTried ? "Refuses the user or the password" : "Needs a user and password";
  }
  if (isInUse && values.server === setup.values.server) return "In use";
  if (!values.server) return "The player will scan it itself";
  return wasSlow ? "Too slow to search; if its disks were asleep, search again" : "The songs are not here";
}

function adviceOn(server: FoundServer | undefined): string {
  if (!server) return "";
  if (server.needsPassword) return "Type the server's password below, then find its shares.";
  if (server.problem) {
    return server.shares.length > 0
      ? "No MPD answers there. Choose one of its shares, and the player scans it itself."
      : "No MPD answers there, and no share. Check the address, or type a user and password for its shares.";
  }
  return server.shares[0]?.holdsSongs
    ? ""
    : "No share with its songs was found. Type the share, or a user and password for it, below.";
}

interface Found {
  readonly servers: readonly FoundServer[];
  /** Those that are offered without a server. */
  readonly shares: readonly FoundShare[];
}

const NOTHING: Found = { servers: [], shares: [] };

/** What is newly known of a share takes the place of what was. */
const withShares = (found: Found, shares: readonly FoundShare[]): Found => ({
  ...found,
  shares: [...new Map([...found.shares, ...shares].map((share) => [share.url, share])).values()],
});

function withServer(found: Found, one: FoundServer): Found {
  const announced = found.servers.find((it) => it.server === one.server);
  const servers = [{ ...one, name: announced?.name ?? one.name }, ...found.servers.filter((it) => it !== announced)];
  return withShares({ ...found, servers }, hasMpd(one) ? [] : one.shares);
}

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
    change({
      server,
      share: holding.includes(values.share ?? "") ? values.share : (holding[0] ?? values.share?.replace(/^local$/, "")),
    });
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
  useEffect(() => void (setup.isLocked || search()), []);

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
          const state = describeShare(it, dropsServer ? { ...draft, values: { ...values, server: "" } } : draft);
          return (
            <Option
              key={it.url}
              group="share"
              title={`${name} on ${host}`}
              detail={[state, protocol, ...(path === `/${name}` ? [] : [path])].join(" · ")}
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
