import { StorageError, type StorageFault } from "./storage.js";

const meanings: Readonly<Record<string, readonly [StorageFault, string]>> = {
  ENOENT: ["missing", "No such file or directory"],
  ENOTDIR: ["missing", "Not a directory"],
  ENAMETOOLONG: ["missing", "File name too long"],
  ELOOP: ["missing", "Too many levels of symbolic links"],
  EACCES: ["denied", "Permission denied"],
  EPERM: ["denied", "Permission denied"],
  EISDIR: ["failed", "Is a directory"],
  ETIMEDOUT: ["unreachable", "the server does not answer"],
  ECONNREFUSED: ["unreachable", "the server refuses the connection"],
  ECONNRESET: ["unreachable", "the connection was lost"],
  ECONNABORTED: ["unreachable", "the connection was lost"],
  ENETRESET: ["unreachable", "the connection was lost"],
  ENOTCONN: ["unreachable", "the connection was lost"],
  EPIPE: ["unreachable", "the connection was lost"],
  ESTALE: ["unreachable", "the server no longer knows the file's handle"],
  EHOSTDOWN: ["unreachable", "the server is down"],
  EHOSTUNREACH: ["unreachable", "no route to the server"],
  ENETUNREACH: ["unreachable", "the network is unreachable"],
  ENETDOWN: ["unreachable", "the network is down"],
  EADDRNOTAVAIL: ["unreachable", "this machine has no address yet"],
  ENOTFOUND: ["unreachable", "the server's name is not known"],
  EAI_AGAIN: ["unreachable", "the server's name cannot be looked up"],
};

/** What an errno name such as "ENOENT" means for the file or storage called `name`. */
export function errorForCode(name: string, code: string | undefined, otherwise: string): StorageError {
  const [fault, reason] = meanings[code ?? ""] ?? ["failed", otherwise];
  return new StorageError(fault, `${name}: ${reason}`);
}

export function notAFile(name: string): StorageError {
  return new StorageError("failed", `${name}: Not a regular file`);
}
