import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { accepts, nextPort } from "./ports.js";
import { startProcess } from "./process.js";
import { scratchFolder } from "./scope.js";

const PASSWORD = "p@ss/w%41rd";

/** lighttpd, serving `folder` by HTTP and WebDAV: to anyone at `url`, and with a password at `signedUrl`. */
export async function startWebDav(scope, folder) {
  const home = scratchFolder(scope);
  const port = nextPort();
  writeFileSync(join(home, "users"), `listener:${PASSWORD}\n`);
  writeFileSync(
    join(home, "lighttpd.conf"),
    `server.modules = ("mod_alias", "mod_auth", "mod_authn_file", "mod_webdav")
    server.port = ${port}
    server.document-root = "${home}"
    server.stat-cache-engine = "disable"
    alias.url = ("/music/" => "${folder}/", "/private/" => "${folder}/")
    webdav.activate = "enable"
    webdav.is-readonly = "enable"
    auth.backend = "plain"
    auth.backend.plain.userfile = "${home}/users"
    auth.require = ("/private" => ("method" => "basic", "realm" => "music", "require" => "valid-user"))\n`,
  );
  let program;
  const server = {
    url: `http://127.0.0.1:${port}/music`,
    signedUrl: `http://listener:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/private`,
    ports: [port],
    async start() {
      program = startProcess(scope, "lighttpd", ["-D", "-f", join(home, "lighttpd.conf")]);
      await program.until(() => accepts(port), "it listens");
    },
    kill: () => program.stop("SIGKILL"),
    signal: (signal) => program.signal(signal),
  };
  await server.start();
  return server;
}
