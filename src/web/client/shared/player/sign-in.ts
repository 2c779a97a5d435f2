// Requests that ask for the password when they need it.
import type { Api } from "../../../api.js";
import { listen } from "./events.js";
import { problemOf, request, statusOf } from "./requests.js";
import { update } from "./state.js";

let signingIn: Promise<boolean> | undefined;

/** Tells whether a password was given. All who ask meanwhile share the one dialog. */
export function signIn(needs = "admin"): Promise<boolean> {
  signingIn ??= new Promise<boolean>((end) => update({ signIn: { needs, end } })).then((isSignedIn) => {
    signingIn = undefined;
    update({ signIn: undefined });
    if (isSignedIn) listen();
    return isSignedIn;
  });
  return signingIn;
}

/** Asks for the password that a failed request lacked. */
export function signInAfter(error: unknown): Promise<boolean> {
  const problem = problemOf(error);
  return signIn(problem?.code === "sign-in-needed" ? problem.needs : undefined);
}

/** Tries again after asking for the password, if that is what was missing. */
async function withSignIn<Result>(attempt: () => Promise<Result>): Promise<Result> {
  try {
    return await attempt();
  } catch (error) {
    if (statusOf(error) !== 401 || !(await signInAfter(error))) throw error;
    return attempt();
  }
}

/** Like `request`, but asks for the password if that is what is missing. */
export const call = <Route extends keyof Api>(route: Route, input: Api[Route][0]): Promise<Api[Route][1]> =>
  withSignIn(() => request(route, input));
