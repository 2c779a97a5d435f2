import { type DnsRecord, MdnsSocket, type Question, sameName } from "./mdns-socket.js";
import { currentNetworks, isOwnAddress } from "./networks.js";

const ASK_INTERVAL_MS = 400;
const MAX_RECORDS = 2000;

export interface FoundService {
  readonly name: string;
  /** Such as "nas.local". */
  readonly host: string;
  readonly port: number;
  /** IPv4, at least one. */
  readonly addresses: readonly string[];
  /** The TXT record, with keys in lower case. A moonlet has `software=moonlet`, and `role=satellite` or `role=server`. */
  readonly txt: ReadonlyMap<string, string>;
  readonly onThisHost: boolean;
}

/** The records heard during one search, in whatever packets they came. */
class RecordCache {
  readonly #records = new Map<string, DnsRecord>();

  add(record: DnsRecord): void {
    const key = JSON.stringify([record.name.toLowerCase(), record.type, record.data]);
    if (record.ttl === 0) this.#records.delete(key);
    else if (this.#records.size < MAX_RECORDS) this.#records.set(key, record);
  }

  data<Data>(name: string, type: string): Data[] {
    const matching = [...this.#records.values()].filter((it) => it.type === type && sameName(it.name, name));
    return matching.map((record) => record.data as Data);
  }
}

/** Asks `openQuestions` again and again, until none is left or the time is up. */
async function search(durationMs: number, openQuestions: (heard: RecordCache) => Question[]): Promise<RecordCache> {
  const heard = new RecordCache();
  const sockets = await MdnsSocket.openAll(currentNetworks());
  if (sockets.length === 0) return heard;
  await new Promise<void>((resolve) => {
    const ask = (): void =>
      openQuestions(heard).forEach((question) => sockets.forEach((socket) => socket.ask([question])));
    const finish = (): void => {
      clearInterval(asking);
      clearTimeout(deadline);
      resolve();
    };
    const asking = setInterval(ask, ASK_INTERVAL_MS);
    const deadline = setTimeout(finish, durationMs);
    for (const socket of sockets) {
      socket.onRecords((records) => {
        records.forEach((record) => heard.add(record));
        if (openQuestions(heard).length === 0) finish();
      });
    }
    ask();
  });
  await Promise.all(sockets.map((socket) => socket.close()));
  return heard;
}

function parseTxt(entries: readonly Buffer[]): Map<string, string> {
  const pairs = entries.map((entry) => /^([^=]+)=?(.*)$/s.exec(entry.toString()) ?? []);
  return new Map(pairs.flatMap(([, key, value = ""]) => (key ? [[key.toLowerCase(), value] as const] : [])));
}

interface Instance {
  readonly instance: string;
  readonly place: { target: string; port: number } | undefined;
  readonly txt: Buffer[] | undefined;
  readonly addresses: string[];
}

/** The services of a type, such as "mpd" or "smb", that answer within the time. */
export async function browse(type: string, durationMs = 1500): Promise<FoundService[]> {
  const domain = `_${type}._tcp.local`;
  const instances = (heard: RecordCache): Instance[] =>
    heard.data<string>(domain, "PTR").map((instance) => {
      const place = heard.data<{ target: string; port: number }>(instance, "SRV").at(-1);
      const txt = heard.data<Buffer[]>(instance, "TXT").at(-1);
      return { instance, place, txt, addresses: place ? heard.data<string>(place.target, "A") : [] };
    });

  const heard = await search(durationMs, (heard) => [
    { name: domain, type: "PTR" },
    ...instances(heard).flatMap(({ instance, place, txt, addresses }) => {
      if (!place || !txt) return [{ name: instance, type: "ANY" }];
      return addresses.length === 0 ? [{ name: place.target, type: "A" }] : [];
    }),
  ]);
  return instances(heard)
    .flatMap(({ instance, place, txt = [], addresses }) => {
      if (!place || addresses.length === 0) return [];
      const name = instance.slice(0, -domain.length - 1);
      const onThisHost = addresses.some(isOwnAddress);
      return [{ name, host: place.target, port: place.port, addresses, txt: parseTxt(txt), onThisHost }];
    })
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** The IPv4 address of a name such as "nas.local", for systems whose resolver knows no multicast DNS. */
export async function resolveLocalName(name: string, timeoutMs = 1500): Promise<string | undefined> {
  const heard = await search(timeoutMs, (heard) => (heard.data(name, "A").length > 0 ? [] : [{ name, type: "A" }]));
  return heard.data<string>(name, "A")[0];
}
