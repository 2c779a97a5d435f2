import { RequestError } from "../shared/player/requests.js";
import { call } from "../shared/player/sign-in.js";

/** Only XMLHttpRequest tells how far an upload has come. */
function send<Reply>(path: string, file: File, onProgress: (fraction: number) => void): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const transfer = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    transfer.open("POST", path);
    transfer.setRequestHeader("content-type", "application/octet-stream");
    transfer.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    transfer.onloadend = () => {
      const { status } = transfer;
      if (status === 200) return resolve(transfer.response as Reply);
      const reply = transfer.response as { error?: string } | null;
      reject(Object.assign(new RequestError(reply?.error ?? "The upload was cut off."), reply, { status }));
    };
    transfer.send(file);
  });
}

export async function upload<Reply>(path: string, file: File, onProgress: (fraction: number) => void): Promise<Reply> {
  // This asks for the password if the sign-in has ended. A browser may take the upload's own refusal for a lost connection.
  await call("GET /api/setup", undefined);
  return send(path, file, onProgress);
}

/** What the player does with an upload that has come whole is told by `whenSent`. */
export const progressInWords = (fraction: number, whenSent: string): string =>
  fraction < 1 ? `Sending… ${Math.round(fraction * 100)} %` : whenSent;
