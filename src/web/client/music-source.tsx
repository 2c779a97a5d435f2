// Choosing the server and its share. The lists only fill in the fields, which may also be typed.
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Choices, FoundServer, FoundShare, Setup } from "../api.js";
import { call, plainWords } from "./store.js";
import { Button } from "./widgets.js";

/** The set-up form: what the player has, with what the user has changed over it. */
export interface Draft {
  readonly setup: Setup;
  readonly values: Choices;
  readonly change: (changes: Choices) => void;
}

interface OptionProps {
  readonly group: string;
  readonly title: string;
  readonly detail?: string;
  readonly checked: boolean;
  readonly onChoice: () => void;
}

export function Option({ group, title, detail, checked, onChoice }: OptionProps): JSX.Element {
  return (
    <label class="option">
      <input type="radio" name={group} checked={checked} onChange={onChoice} />
      <b>{title}</b>
      {detail && <span>{detail}</span>}
    </label>
  );
}

export function Field({
  draft,
  name,
  label,
  ...more
}: { draft: Draft; name: keyof Choices; label: string } & Partial<
  Record<"placeholder" | "type" | "min" | "max", string>
>): JSX.Element {
  return (
    <label>
      {label}
      <input
        {...(more as object)}
        autocapitalize="none"
        spellcheck={false}
        value={draft.values[name] ?? ""}
        onInput={({ currentTarget }) => draft.change({ [name]: currentTarget.value })}
      />
    </label>
  );
}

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
      <label>
        {owner === "server" ? "Server password" : "Share password"}
        <input
          type="password"
          autocomplete="new-password"
          placeholder={placeholder}
          value={values[name] ?? ""}
          onInput={({ currentTarget }) => change({ [name]: currentTarget.value || undefined })}
        />
      </label>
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

function describeShare({ holdsSongs, refused, wasSlow }: FoundShare, hasServer: boolean): string {
  if (holdsSongs) return "Holds the server's songs";
  if (refused) return "Refuses the password, or is closed to this player";
  if (!hasServer) return "The player will scan it itself";
  return wasSlow ? "Too slow to search; if its disks were asleep, search again" : "The songs are not here";
}

function adviceOn(server: FoundServer | undefined, isAnyFound: boolean): string {
  if (!server)
    return isAnyFound
      ? ""
      : "No server announces itself. Type a share below. Server may stay empty if there is no MPD.";
  if (server.needsPassword) return "Type the server's password below, then find its shares.";
  if (server.problem)
    return server.shares.length > 0
      ? "No MPD answers there. Choose one of its shares, and the player scans it itself."
      : plainWords(server.problem);
  return server.shares[0]?.holdsSongs
    ? ""
    : "No share with its songs was found. Type the share, or a user and password for it, below.";
}

export function MusicSource({ draft, onSearch }: { draft: Draft; onSearch: () => void }): JSX.Element {
  const { setup, values, change } = draft;
  const [found, setFound] = useState<{ servers: readonly FoundServer[]; shares: readonly FoundShare[] }>();
  const [failure, setFailure] = useState("");
  const { servers = [], shares: looseShares = [] } = found ?? {};
  const server = servers.find((it) => it.server === values.server);
  const hasMpd = server !== undefined && (!server.problem || server.needsPassword === true);

  function choose({ server, shares }: FoundServer): void {
    const holding = shares.filter(({ holdsSongs }) => holdsSongs).map(({ url }) => url);
    change({
      server,
      share: holding.includes(values.share ?? "") ? values.share : (holding[0] ?? values.share?.replace(/^local$/, "")),
    });
  }

  /** Unlike the search, this uses the saved passwords, on the machine that they were saved for. */
  async function examine(all = found): Promise<FoundServer> {
    const { server, share, share_user, server_password, share_password } = values;
    const one = await call("POST /api/shares", {
      server,
      share: share || undefined,
      share_user: share_user || undefined,
      server_password,
      share_password,
    });
    const announced = all?.servers.find((it) => it.server === one.server);
    setFound({
      shares: all?.shares ?? [],
      servers: [
        { ...one, name: announced?.name ?? one.name },
        ...(all?.servers ?? []).filter((it) => it !== announced),
      ],
    });
    return one;
  }

  async function search(): Promise<void> {
    setFound(undefined);
    setFailure("");
    const all = await call("POST /api/find", undefined).catch((error: unknown) => void setFailure(plainWords(error)));
    setFound(all);
    const [only, other] = all?.servers.filter(({ shares, readsShare }) => shares[0]?.holdsSongs && !readsShare) ?? [];
    if (values.server) await examine(all).catch(() => {});
    else if (only && !other && !values.share) choose(only);
  }
  useEffect(() => void (setup.isLocked || search()), []);

  async function findShares(): Promise<void> {
    const one = await examine();
    // A share that was typed stays.
    if (values.share && values.share !== "local") change({ server: one.server });
    else choose(one);
  }

  const shares = server?.shares ?? looseShares;
  const inUse = setup.values.share;
  const isInUseListed = !inUse || inUse === "local" || shares.some(({ url }) => url === inUse);
  const advice =
    failure ||
    (found ? adviceOn(server, servers.length + shares.length > 0) : setup.isLocked ? "" : "Looking for servers…");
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
      {servers.map((it) => (
        <Option
          group="server"
          title={it.name}
          detail={describeServer(it)}
          checked={it === server}
          onChoice={() => choose(it)}
        />
      ))}
      {(shares.length > 0 || !isInUseListed) && <h4>Share</h4>}
      {!isInUseListed && (
        <Option
          group="share"
          title={inUse}
          detail="In use"
          checked={values.share === inUse}
          onChoice={() => change({ share: inUse })}
        />
      )}
      {shares.map((it) => (
        <Option
          group="share"
          title={it.url}
          detail={describeShare(it, hasMpd)}
          checked={it.url === values.share}
          onChoice={() => change({ share: it.url, ...(!hasMpd && { server: "" }) })}
        />
      ))}
      <p class="hint" role="status">
        {advice}
      </p>
      <Button onPress={() => (onSearch(), search())}>Search again</Button>
      <details open={(found && advice !== "") || undefined}>
        <summary>Addresses and passwords</summary>
        <div class="stack">
          <Field draft={draft} name="server" label="Server" placeholder="fileserver.local:6600, or empty" />
          <Password draft={draft} owner="server" />
          <Field draft={draft} name="share" label="Share" placeholder="nfs://fileserver.local/music" />
          <Field draft={draft} name="share_user" label="Share user" placeholder="Only for SMB" />
          <Password draft={draft} owner="share" />
          <Button onPress={findShares}>Find its shares</Button>
        </div>
      </details>
    </div>
  );
}
