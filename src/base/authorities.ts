import { readFile } from "node:fs/promises";

/** The `ca` of a TLS connection. The launcher hides NODE_EXTRA_CA_CERTS from Node, so that it costs nothing until now. */
export async function trustedAuthorities(): Promise<(string | Buffer)[] | undefined> {
  const file = process.env.NODE_EXTRA_CA_CERTS;
  const extra = file ? await readFile(file).catch(() => undefined) : undefined;
  return extra && [...(await import("node:tls")).rootCertificates, extra];
}
