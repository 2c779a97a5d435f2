// Signing in and out.
import * as schemas from "../schemas.js";
import { route, RouteError, type Routes } from "./exchange.js";

export const sessionRoutes: Routes = {
  "POST /api/sign-in": route({
    needs: "nothing",
    takes: schemas.signIn,
    async run({ context, sessions, http, input: { password, needs } }) {
      const { isAccepted, waitMs } = await sessions.check(password, http);
      if (waitMs > 0)
        throw new RouteError(429, `Too many wrong passwords. Try again in ${Math.ceil(waitMs / 1000)} s.`);
      if (!isAccepted) throw new RouteError(403, "That is not the password.");
      const granted: ReadonlySet<string> | undefined = context.settings.access.byPassword.get(password);
      if (needs !== undefined && !granted?.has(needs)) {
        throw new RouteError(403, "That password does not allow this.", {
          problem: { code: "password-lacks-right", needs },
        });
      }
      sessions.setCookie(http, password);
    },
  }),
  "POST /api/sign-out": {
    needs: "nothing",
    takes: schemas.nothing,
    run({ sessions, http }) {
      sessions.end(http);
      sessions.setCookie(http, undefined);
    },
  },
};
