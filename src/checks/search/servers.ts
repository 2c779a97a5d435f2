// Finds the file servers of the network. It connects only to addresses that were announced or typed.
import { lookup } from "node:dns/promises";
import { messageOf } from "../../base/errors.js";
import { within } from "../../base/timeout.js";
import { browse, type FoundService } from "../../discovery/browse.js";
import { addressOf } from "../../mpd-client/client.js";
import { describeAddress, type MpdAddress } from "../../mpd-client/errors.js";
import { type Credentials, parseLocation, type RemoteLocation } from "../../storage/location.js";
import { isOutage } from "../../storage/storage.js";
import { type FoundShare, searchShares } from "./shares.js";
import { serverProblemOf, surveyServer } from "./survey.js";

const MAX_SERVICES = 12;
const LOOKUP_LIMIT_MS = 1000;
const usualPorts = { nfs: 2049, smb: 445 } as const;
const shareKinds = ["nfs", "smb"] as const;

export interface FoundServer {
  readonly name: string;
  /** As `server` takes it: "nas.local:6600". */
  readonly server: string;
  readonly songCount?: number;
  readonly needsPassword?: boolean;
  readonly problem?: string;
  /** It may be a satellite that does not say so. */
  readonly readsShare?: boolean;
  /** Those that hold its songs come first; then its own machine's before another's, and NFS before SMB. */
  readonly shares: readonly FoundShare[];
}

/** A machine that may offer NFS or SMB. */
interface FileServer {
  readonly location: RemoteLocation;
  readonly announcedPaths: readonly string[];
}

function fileServerAt(kind: "nfs" | "smb", host: string, port: number = usualPorts[kind], path?: string): FileServer {
  const server = describeAddress(addressOf(host, port));
  const url = `${kind}://${port === usualPorts[kind] ? server.replace(/:\d+$/, "") : server}`;
  return { location: parseLocation(url) as RemoteLocation, announcedPaths: path?.startsWith("/") ? [path] : [] };
}

/** The name, which outlasts the address, if this system can look it up. */
async function hostOf({ host, addresses }: FoundService): Promise<string> {
  const lookingUp = /^[\w-]+\.local$/i.test(host) ? lookup(host, 4) : Promise.resolve(undefined);
  const found = await within(LOOKUP_LIMIT_MS, lookingUp).catch(() => undefined);
  return found && addresses.includes(found.address) ? host : (addresses[0] ?? host);
}

async function announcedFileServers(): Promise<FileServer[]> {
  const byKind = shareKinds.map(async (kind) => {
    const services = (await browse(kind)).slice(0, MAX_SERVICES);
    return Promise.all(services.map(async (it) => fileServerAt(kind, await hostOf(it), it.port, it.txt.get("path"))));
  });
  return (await Promise.all(byKind)).flat();
}

/** Every MPD that announces itself, but for this player (which has `ownPort`) and other satellites. */
export async function findServers(ownPort: number | undefined): Promise<FoundServer[]> {
  const [services, fileServers] = await Promise.all([browse("mpd"), announcedFileServers()]);
  const candidates = services
    .filter(({ txt, onThisHost, port }) => txt.get("role") !== "satellite" && !(onThisHost && port === ownPort))
    .slice(0, MAX_SERVICES);
  // MPD announces itself, and many a NAS announces it once more under another name.
  const distinct = candidates.filter((it) => it === candidates.find((other) => isSameServer(it, other)));
  return Promise.all(
    distinct.map(async (service) => {
      const found = await examine(addressOf(await hostOf(service), service.port), fileServers);
      return { ...found, name: service.name };
    }),
  );
}

/** The shares of every file server that announces itself, for a house without an MPD. */
export async function findShares(): Promise<FoundShare[]> {
  return sharesOf(await announcedFileServers(), []);
}

async function sharesOf(
  fileServers: readonly FileServer[],
  songs: readonly string[],
  signIn?: Credentials & { readonly host: string },
): Promise<FoundShare[]> {
  const searches = [...new Set(fileServers.map(({ location }) => location.url))].map((url) => {
    const location = parseLocation(url) as RemoteLocation;
    const credentials = location.kind === "smb" && location.host === signIn?.host ? signIn : {};
    const paths = fileServers.flatMap((server) => (server.location.url === url ? server.announcedPaths : []));
    return searchShares({ ...location, ...credentials }, songs, paths).catch((error: unknown) =>
      // A password that was typed and refused is worth telling of.
      isOutage(error) && error.fault === "refused" && "password" in credentials && credentials.password
        ? [{ url, holdsSongs: false, refused: true }]
        : [],
    );
  });
  return [...new Map((await Promise.all(searches)).flat().map((share) => [share.url, share])).values()];
}

const isSameServer = (a: FoundService, b: FoundService): boolean =>
  a.port === b.port && a.addresses.some((address) => b.addresses.includes(address));

/** Looks at a server that was typed. `signIn` goes to the one host that it names. */
export async function examineServer(
  address: MpdAddress,
  signIn: Credentials & { readonly host: string },
): Promise<FoundServer> {
  const typed = shareKinds.map((kind) => fileServerAt(kind, signIn.host));
  return examine(address, [...(await announcedFileServers()), ...typed], signIn);
}

/** The shares of the machine that `share` is on. Its user and password go to that machine alone. */
export function sharesBeside(share: RemoteLocation): Promise<FoundShare[]> {
  const { host, port, user, password } = share;
  const fileServers = shareKinds.map((kind) => fileServerAt(kind, host, kind === share.kind ? port : undefined));
  return sharesOf(fileServers, [], { host, user, password });
}

/** Those that hold their own songs on a share, or may: the disks of one may have been asleep. */
export function possibleFileServers(found: readonly FoundServer[]): FoundServer[] {
  return found.filter(({ server, readsShare, shares }) => {
    const isOwn = (url: string): boolean => server.startsWith(`${(parseLocation(url) as RemoteLocation).host}:`);
    return !readsShare && shares.some(({ holdsSongs, wasSlow, url }) => holdsSongs || (wasSlow && isOwn(url)));
  });
}

/** Lower is better. The same songs on another machine may be a backup, which lacks the newest. */
function rankOf({ holdsSongs, url }: FoundShare, serverHost: string): number {
  const { kind, host } = parseLocation(url) as RemoteLocation;
  return (holdsSongs ? 0 : 4) + (host === serverHost ? 0 : 2) + (kind === "nfs" ? 0 : 1);
}

async function examine(
  address: MpdAddress,
  fileServers: readonly FileServer[],
  signIn?: Credentials & { readonly host: string },
): Promise<FoundServer> {
  const found = { name: address.host, server: describeAddress(address) };
  // Many a server announces only its MPD.
  const own = shareKinds.map((kind) => fileServerAt(kind, address.host));
  try {
    const { songs, songCount, readsShare } = await surveyServer(address);
    const rank = (share: FoundShare): number => rankOf(share, address.host);
    const shares = await sharesOf([...fileServers, ...own], songs, signIn);
    return { ...found, songCount, readsShare, shares: shares.sort((a, b) => rank(a) - rank(b)) };
  } catch (error) {
    const needsPassword = serverProblemOf(address, error).code === "server-locked";
    return {
      ...found,
      needsPassword,
      problem: messageOf(error),
      shares: signIn && !needsPassword ? await sharesOf(own, [], signIn) : [],
    };
  }
}
