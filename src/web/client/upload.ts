/** Only XMLHttpRequest tells how far an upload has come. */
export function upload(path: string, file: File, onProgress?: (share: number) => void): Promise<{ message?: string }> {
  return new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("POST", path);
    request.setRequestHeader("content-type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total);
    request.onloadend = () =>
      request.status === 200
        ? resolve(request.response as { message?: string })
        : reject(new Error((request.response as { error?: string } | null)?.error ?? "The upload was cut off."));
    request.send(file);
  });
}
