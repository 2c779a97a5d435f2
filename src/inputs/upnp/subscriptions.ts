// Events to control points (UPnP Device Architecture 1.0, 4).
import { type IncomingHttpHeaders, request } from "node:http";
import { isIPv4 } from "node:net";
import { Mutex } from "../../base/concurrency.js";
import { ignoreTimeout, monotonicMs, within } from "../../base/timeout.js";
import { currentNetworks, isOnNetwork } from "../../discovery/networks.js";
import { elements, type Service, XML_HEAD } from "./description.js";
import { randomUuid } from "./identity.js";

const LONGEST_SECONDS = 1800;
const MOST_SUBSCRIBERS = 32;
const DELIVERY_MS = 5000;
/** The specifications allow LastChange five times a second. */
const MODERATION_MS = 200;
/** The answer to an action waits this long at most for its event to be taken. */
const EVENT_FIRST_MS = 1000;

interface Subscriber {
  readonly url: URL;
  readonly mutex: Mutex;
  endsMs: number;
  sequence: number;
  sent?: string;
  /** The delivery that has yet to begin. It will tell of all changes until then. */
  queued?: Promise<void>;
  /** It has left an event untaken, as a phone does that has gone, so no answer waits for it. */
  isSlow?: boolean;
}

export interface Answer {
  readonly status: number;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string;
}

/** A subscriber could otherwise have the player send requests to any host (CVE-2020-12695). */
function callbackIn(header: string, asker: string): URL | undefined {
  const text = /<([^>]*)>/.exec(header)?.[1] ?? "";
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== "http:" || !isIPv4(url.hostname)) return undefined;
  if (url.hostname.startsWith("127.")) return url.hostname === asker ? url : undefined;
  const isNear = currentNetworks().some((network) => isOnNetwork(asker, network) && isOnNetwork(url.hostname, network));
  return isNear ? url : undefined;
}

/** The subscribers of one service. */
export class Subscriptions {
  readonly #bySid = new Map<string, Subscriber>();
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly service: Service) {}

  subscribe({ sid, nt, callback, timeout }: IncomingHttpHeaders, asker: string): Answer {
    this.#dropExpired();
    if (sid !== undefined && (nt ?? callback) !== undefined) return { status: 400 };
    const id = String(sid ?? randomUuid());
    if (sid === undefined) {
      const url = nt === "upnp:event" ? callbackIn(String(callback), asker) : undefined;
      if (!url) return { status: 412 };
      if (this.#bySid.size >= MOST_SUBSCRIBERS) return { status: 503 };
      this.#bySid.set(id, { url, mutex: new Mutex(), endsMs: 0, sequence: 0 });
      this.noteChange();
    }
    const subscriber = this.#bySid.get(id);
    if (!subscriber) return { status: 412 };
    const seconds = Math.min(Number(/\d+/.exec(String(timeout))?.[0]) || LONGEST_SECONDS, LONGEST_SECONDS);
    subscriber.endsMs = monotonicMs() + seconds * 1000;
    return { status: 200, headers: { SID: id, TIMEOUT: `Second-${seconds}` } };
  }

  unsubscribe({ sid }: IncomingHttpHeaders): Answer {
    return { status: this.#bySid.delete(String(sid)) ? 200 : 412 };
  }

  noteChange(): void {
    if (this.#bySid.size === 0 || this.#timer) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#dropExpired();
      for (const [sid, subscriber] of this.#bySid) void this.#tell(sid, subscriber);
    }, MODERATION_MS).unref();
  }

  /**
   * Tells of an action's effect before the action is answered. Home Assistant decides its next step by the events that
   * it has had: without STOPPED after its Stop, it leaves out Play.
   */
  async flush(): Promise<void> {
    this.#dropExpired();
    const deliveries = Array.from(this.#bySid, async ([sid, subscriber]) => {
      const delivery = this.#tell(sid, subscriber).then(() => true);
      if (subscriber.isSlow) return;
      subscriber.isSlow = !(await within(EVENT_FIRST_MS, delivery).catch(ignoreTimeout));
    });
    await Promise.all(deliveries);
  }

  #tell(sid: string, subscriber: Subscriber): Promise<void> {
    subscriber.queued ??= subscriber.mutex.run(() => {
      subscriber.queued = undefined;
      return this.#send(sid, subscriber);
    });
    return subscriber.queued;
  }

  #dropExpired(): void {
    for (const [sid, { endsMs }] of this.#bySid) if (endsMs < monotonicMs()) this.#bySid.delete(sid);
  }

  async #send(sid: string, subscriber: Subscriber): Promise<void> {
    const properties = Object.entries(this.service.events()).map(
      ([name, value]) => `<e:property>${elements({ [name]: value })}</e:property>`,
    );
    const body = `${XML_HEAD}<e:propertyset xmlns:e="urn:schemas-upnp-org:event-1-0">${properties.join("")}</e:propertyset>`;
    if (body === subscriber.sent) return;
    subscriber.sent = body;
    const headers = {
      "Content-Type": 'text/xml; charset="utf-8"',
      "Content-Length": Buffer.byteLength(body),
      NT: "upnp:event",
      NTS: "upnp:propchange",
      SID: sid,
      SEQ: subscriber.sequence++,
    };
    await new Promise((resolve) => {
      const options = { method: "NOTIFY", headers, agent: false, signal: AbortSignal.timeout(DELIVERY_MS) };
      request(subscriber.url, options, (response) => {
        subscriber.isSlow = false;
        response.resume();
      })
        .on("error", () => {})
        .on("close", resolve)
        .end(body);
    });
  }
}
