import { ShareCallError } from "../../native/share-session.js";
import { errorForCode } from "../errno.js";
import { StorageError } from "../storage.js";

/** libnfs folds many statuses into one errno, but names the status in its message. */
const STATUS = /\b(?:NFS[34]|MNT3)ERR_(\w+)\(-?\d+\)[^()]*$/;
const BUSY = /^(GRACE|DELAY|JUKEBOX|RESOURCE)$/;
const FORGOTTEN = /STALE|EXPIRED|BADHANDLE|STATEID|SEQID|CLID|REVOKED|SERVERFAULT/;
const ABOUT_A_FILE = /^(ENOENT|ENOTDIR|EISDIR|EACCES|EPERM|ELOOP|ENAMETOOLONG)$/;
const ACCESS_ADVICE = 'if it is exported to this machine, add "insecure" to the export, or grant CAP_NET_BIND_SERVICE';

export function explainFailure(name: string, { code, message }: ShareCallError): StorageError {
  const status = STATUS.exec(message)?.[1];
  if (status === undefined) {
    const isKnown = code === "ETIMEDOUT" || ABOUT_A_FILE.test(code);
    return errorForCode(name, isKnown ? code : "ECONNRESET", message);
  }
  if (BUSY.test(status)) return new StorageError("unreachable", `${name}: the server is not ready yet`);
  if (FORGOTTEN.test(status)) return errorForCode(name, "ESTALE", message);
  return errorForCode(name, code, `the server reports the error ${status}`);
}

/** Gives undefined for a call that fails through no fault of the connection. */
export async function unlessAboutFile<Result>(call: Promise<Result>): Promise<Result | undefined> {
  try {
    return await call;
  } catch (error) {
    if (error instanceof ShareCallError && explainFailure("", error).fault !== "unreachable") return undefined;
    throw error;
  }
}

export function explainMountFailure(url: string, version: string, error: ShareCallError): StorageError {
  const status = STATUS.exec(error.message)?.[1] ?? "";
  if (/^(NOENT|NOTDIR)$/.test(status)) {
    // An NFS 4 server hides the exports that it would refuse.
    const hint = version === "4" ? ` below its NFS 4 root; check the folder's name; ${ACCESS_ADVICE}` : "";
    return new StorageError("refused", `${url}: the server has no such export${hint}`);
  }
  if (/^(ACCESS?|PERM|WRONGSEC)$/.test(status) || /not accepted/i.test(error.message)) {
    return new StorageError("refused", `${url}: mount refused; check the folder's name; ${ACCESS_ADVICE}`);
  }
  if (status !== "") return new StorageError("unreachable", explainFailure(url, error).message);
  if (error.code === "ETIMEDOUT")
    return Object.assign(errorForCode(url, error.code, error.message), { isTimeout: true });
  const reason = /Socket failed with ([^(]+)\(/i.exec(error.message)?.[1]?.trim();
  return new StorageError("unreachable", `${url}: no NFS server answers${reason ? ` (${reason})` : ""}`);
}
