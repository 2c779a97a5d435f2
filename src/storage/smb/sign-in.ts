import { isIP } from "node:net";
import { ShareCallError, ShareSession } from "../../native/share-session.js";
import { errorForCode } from "../errno.js";
import type { RemoteLocation } from "../location.js";
import { addressesOf, firstThatWorks } from "../share/addresses.js";
import { StorageError } from "../storage.js";
import { probeServer } from "./probe.js";

const SMB_PORT = 445;

/** Finds the server and gives a session for it to `firstUse`, whose first call signs in. */
export async function signIn<Result>(
  location: RemoteLocation,
  firstUse: (session: ShareSession, serverUrl: string) => Promise<Result>,
): Promise<Result> {
  const { port = SMB_PORT, user = "", password = "" } = location;
  const server = await findServer(location, port);
  const [, domain = "", account = ""] = /^(?:([^;\\]*)[;\\])?(.*)$/s.exec(user) ?? [];
  const session = new ShareSession("smb");
  try {
    await session.connect([domain, account, password, String(port)]);
    return await firstUse(session, `smb://${server}`);
  } catch (error) {
    session.close();
    if (!(error instanceof ShareCallError)) throw error;
    const isUnknownName = error.code === "EINVAL" && server === location.host && !isIP(server);
    throw isUnknownName ? errorForCode(location.url, "ENOTFOUND", "") : explainRefusal(location, error);
  }
}

/** The server's address, as libsmbclient takes it in a URL. */
async function findServer(location: RemoteLocation, port: number): Promise<string> {
  let addresses: string[];
  try {
    addresses = await addressesOf(location);
  } catch (error) {
    // libsmbclient can still find a name without dots through NetBIOS.
    if (/^[\w-]{1,15}$/.test(location.host)) return location.host;
    throw error;
  }
  return firstThatWorks(addresses, async (address) => {
    await probeServer(location.url, address, port);
    return address.includes(":") ? `${address.replaceAll(":", "-").replace("%", "s")}.ipv6-literal.net` : address;
  });
}

function explainRefusal({ url, user }: RemoteLocation, { code, message }: ShareCallError): StorageError {
  if (code === "ENOENT" || code === "ENOTDIR" || code === "ENODEV") {
    return new StorageError("refused", `${url}: the server has no such share or folder`);
  }
  if (code !== "EACCES" && code !== "EPERM") {
    return new StorageError("unreachable", errorForCode(url, code, `cannot connect (${message})`).message);
  }
  const cause = user
    ? `wrong user or password, or "${user}" may not read this share`
    : "guests may not read this share; set a user and password";
  return new StorageError("refused", `${url}: access denied: ${cause}`);
}
