import { call, RequestError } from "./store.js";

/** Only XMLHttpRequest tells how far an upload has come. */
function send<Reply>(path: string, file: File, onProgress: (share: number) => void): Promise<Reply> {
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("POST", path);
    request.setRequestHeader("content-type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / total);
    request.onloadend = () => {
      const { status } = request;
      if (status === 200) return resolve(request.response as Reply);
      const reply = request.response as { error?: string } | null;
      reject(Object.assign(new RequestError(reply?.error ?? "The upload was cut off."), reply, { status }));
    };
    request.send(file);
  });
}

export async function upload<Reply>(path: string, file: File, onProgress: (share: number) => void): Promise<Reply> {
  // This asks for the password if the sign-in has ended. A browser may take the upload's own refusal for a lost connection.
  await call("GET /api/setup", undefined);
  return send(path, file, onProgress);
}
