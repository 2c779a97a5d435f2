// The steps from the upstream to a song's file.
import { CommandError, messageOf } from "../../base/errors.js";
import type { Problem } from "../../base/problem.js";
import { within } from "../../base/timeout.js";
import { lookUpHost } from "../../discovery/lookup.js";
import { isOwnAddress } from "../../discovery/networks.js";
import { describeAddress, type MpdAddress } from "../../mpd-client/errors.js";
import type { Settings } from "../../settings.js";
import { createStorage } from "../../storage/create-storage.js";
import type { StorageLocation } from "../../storage/location.js";
import { type Storage, StorageError } from "../../storage/storage.js";
import { findRightRoot, openSong, searchShares } from "../search/shares.js";
import { serverProblemOf, surveyServer } from "../search/survey.js";
import { type Finding, findingsOf } from "./finding.js";

const SHARE_LIMIT_MS = 9000;
const LOOKUP_LIMIT_MS = 2000;

const upstream = findingsOf("upstream");
const share = findingsOf("share");
const song = findingsOf("song");

interface UpstreamCheck {
  readonly finding: Finding;
  readonly songs: readonly string[];
}

export async function checkLibrary(settings: Settings): Promise<Finding[]> {
  const { database } = settings.library;
  const { musicDirectory: location, http } = settings.storage;
  const asking: Promise<UpstreamCheck> =
    database.plugin === "proxy"
      ? checkUpstream(database.address, settings)
      : Promise.resolve({ finding: upstream.skipped("there is none; the player keeps its own index"), songs: [] });
  if (!location) {
    const advice = "set the share (music_directory) to the server's music folder, such as nfs://server/music";
    const unset = share[database.plugin === "proxy" ? "fault" : "warning"](
      { code: "share-unset" },
      "music_directory is not set",
      advice,
    );
    return [(await asking).finding, unset, song.skipped("there is no share")];
  }

  const storage = createStorage(location, http);
  try {
    const [{ finding, songs }, shareFinding] = await Promise.all([asking, checkShare(storage, location, asking)]);
    const isWebServer = location.kind === "http" || location.kind === "https";
    if (shareFinding.result === "fault" && isWebServer && songs.length > 0) {
      // A satellite lists no folders, so its web server need not speak WebDAV.
      const songFinding = await checkSongs(storage, location, songs);
      if (songFinding.result !== "fault") return [finding, share.ok(`${location.url} serves files`), songFinding];
    }
    if (shareFinding.result === "fault") return [finding, shareFinding, song.skipped("the share is needed for this")];
    if (songs.length === 0) return [finding, shareFinding, song.skipped("no upstream names a song")];
    return [finding, shareFinding, await checkSongs(storage, location, songs)];
  } finally {
    void storage.stop();
  }
}

async function checkUpstream(address: MpdAddress, settings: Settings): Promise<UpstreamCheck> {
  const { host } = address;
  const place = describeAddress(address);
  const without = (finding: Finding): UpstreamCheck => ({ finding, songs: [] });
  if (await isPlayerItself(address, settings)) {
    return without(
      upstream.fault(
        { code: "server-is-player", host },
        `${place} is this player itself`,
        "give the host and port of the file server's MPD",
      ),
    );
  }
  try {
    const { songCount, songs } = await surveyServer(address);
    if (songCount > 0) {
      return { finding: upstream.ok(`MPD at ${place} has ${songCount} song${songCount === 1 ? "" : "s"}`), songs };
    }
    return without(
      upstream.warning(
        { code: "server-empty", host },
        `MPD at ${place} has no songs`,
        "check its music_directory, and run: mpc update",
      ),
    );
  } catch (error) {
    const problem = serverProblemOf(address, error);
    if (error instanceof CommandError && error.reason === "permission") {
      const cause = address.password ? "its password does not allow reading" : "it wants a password";
      return without(
        upstream.fault(problem, `MPD at ${place}: ${cause}`, 'give a password that has the permission "read"'),
      );
    }
    return without(upstream.failure(problem, error, "check the host and port, and that MPD 0.21 or later runs there"));
  }
}

async function isPlayerItself({ host, port }: MpdAddress, { protocol }: Settings): Promise<boolean> {
  const own = protocol.addresses.filter((address) =>
    "path" in address ? address.path === host : address.port === port,
  );
  if (own.length === 0 || /^[/@]/.test(host)) return own.length > 0;
  const addresses = await lookUp(host);
  for (const listener of own) {
    const bound = ("host" in listener && listener.host) || "::";
    const heardAt = ["0.0.0.0", "::"].includes(bound) ? addresses.filter(isOnThisMachine) : await lookUp(bound);
    if (heardAt.some((address) => addresses.includes(address))) return true;
  }
  return false;
}

const isOnThisMachine = (address: string): boolean => isOwnAddress(address) || address.startsWith("127.");

function lookUp(host: string): Promise<readonly string[]> {
  return within(LOOKUP_LIMIT_MS, lookUpHost(host)).catch(() => []);
}

async function checkShare(
  storage: Storage,
  location: StorageLocation,
  asking: Promise<UpstreamCheck>,
): Promise<Finding> {
  try {
    const silence = `${location.url}: the server does not answer; check that it is on; if its disks were asleep, try again`;
    const entries = await within(SHARE_LIMIT_MS, storage.list(""), silence);
    if (entries.length === 0)
      return share.warning(
        { code: "share-empty", share: location.url },
        `${location.url} is empty`,
        "is the disk mounted there?",
      );
    return share.ok(`${location.url} can be read`);
  } catch (error) {
    if (location.kind === "local")
      return share.fault(
        { code: "folder-unreadable", share: location.url },
        messageOf(error),
        `check that ${location.url} is a folder that this user may read`,
      );
    if (!(error instanceof StorageError) || error.fault === "unreachable") {
      const advice = `check the name, that the server is on and serves ${location.kind.toUpperCase()}, and any firewall`;
      return share.failure({ code: "share-silent", share: location.url }, error, advice);
    }
    const canList = location.kind === "nfs" || location.kind === "smb";
    const offered = canList ? await searchShares(location, (await asking).songs).catch(() => []) : [];
    const problem: Problem = {
      code: "share-refused",
      share: location.url,
      hasUser: location.user !== undefined,
      offered: offered.toSorted((a, b) => Number(b.holdsSongs) - Number(a.holdsSongs)).map(({ url }) => url),
    };
    const failure = share.failure(problem, error, "check the path, and who may read it");
    const list = offered.map(({ url, holdsSongs }) => url + (holdsSongs ? " (which holds the songs)" : ""));
    return list.length > 0
      ? { ...failure, advice: `${failure.advice}; the server offers ${list.join(", ")}` }
      : failure;
  }
}

async function checkSongs(storage: Storage, location: StorageLocation, songs: readonly string[]): Promise<Finding> {
  const attempts = songs.map((uri) =>
    within(SHARE_LIMIT_MS, openSong(storage, uri)).then(
      () => [],
      (error: unknown) => [{ uri, error }],
    ),
  );
  const failures = (await Promise.all(attempts)).flat();
  const [first] = failures;
  if (!first) return song.ok(`"${songs[0]}" opens on the share`);

  const { uri, error } = first;
  if (!(error instanceof StorageError) || (error.fault !== "missing" && error.fault !== "denied")) {
    return song.fault(
      { code: "song-unreadable", uri },
      `"${uri}" cannot be read: ${messageOf(error)}`,
      "look at the file server's disk and log",
    );
  }
  if (error.fault === "denied") {
    const advice = "on the server, let the share's user read the files (chmod -R a+rX)";
    return song.fault(
      { code: "song-denied", uri },
      `"${uri}" is on the share, but permission to read it is denied`,
      advice,
    );
  }
  const detail = `the upstream names "${uri}", which is not in ${location.url}`;
  if (failures.length < songs.length) {
    return song.warning(
      { code: "song-missing", uri },
      detail,
      "other songs are there, so the server's database may be old; run: mpc update",
    );
  }
  const root = await findRightRoot(location, songs);
  const advice = root
    ? `the songs are in ${root}; make that the share (music_directory)`
    : "music_directory must be the same folder as the music_directory of the server's MPD";
  return song.fault({ code: "songs-elsewhere", root }, detail, advice);
}
