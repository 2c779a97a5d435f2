// What a tap does, and the toast that tells how it went.
import type { Api } from "../../../api.js";
import { plainWords, technicalWords } from "./failures.js";
import { call } from "./sign-in.js";
import { type Toast, update } from "./state.js";

let toastTimer: number | undefined;

function showToast(toast: Toast): void {
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => update({ toast: undefined }), (toast.undo ?? toast.technical) ? 12_000 : 5000);
  update({ toast });
}

export const toast = (text: string, undo?: () => void): void => showToast({ text, undo });

export const toastFailure = (error: unknown): void =>
  showToast({ text: plainWords(error), technical: technicalWords(error) });

/** For a button: a failure is shown, and so is `done` after a success. Tells which it was. */
export async function act<Route extends keyof Api>(
  route: Route,
  input: Api[Route][0],
  done?: string,
): Promise<boolean> {
  try {
    await call(route, input);
  } catch (error) {
    toastFailure(error);
    return false;
  }
  if (done) toast(done);
  return true;
}
