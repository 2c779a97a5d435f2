import { logFor } from "../../base/log.js";
import { RouteError, type Routes } from "./exchange.js";

export const sessionRoutes: Routes = {
  "POST /api/sign-in": {
    needs: "nothing",
    run({ sessions, body: { password }, request, setCookie }) {
      if (sessions.isGuessedAt) throw new RouteError(429, "Too many wrong passwords. Wait a few seconds.");
      if (typeof password !== "string" || !sessions.check(password)) {
        logFor("setup").info(`a wrong password came from ${request.socket.remoteAddress}`);
        throw new RouteError(403, "That is not the password.");
      }
      setCookie(sessions.cookieFor(password));
    },
  },
  "POST /api/sign-out": {
    needs: "nothing",
    run: ({ sessions, setCookie }) => setCookie(sessions.cookieFor(undefined)),
  },
};
