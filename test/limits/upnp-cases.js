// The rows of UPnP servers in "Library". Discovery needs multicast, so the servers stand on a bridge of the test's own.
import assert from "node:assert/strict";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { escapeXml } from "#src/base/xml.js";
import { startLan } from "../rig/avahi.js";
import { defer } from "../rig/scope.js";
import { until } from "../rig/waiting.js";
import { allAreAnswered, askAndSkim, LONG_MS, MIB, serve, startCapped, times } from "./capped.js";

const SERVICE = "urn:schemas-upnp-org:service:ContentDirectory:1";
const REPLY_BYTES = 4 * MIB - 2000;

const container = (id) => `<container id="${id}"><title>${id}</title></container>`;
const item = (id, more = "") =>
  `<item id="${id}"><title>ő song ${id}</title><class>object.item.audioItem</class><artist>An artist</artist>` +
  `<album>An album of some length</album><res>http://127.0.0.1:1/media/items/${id}.flac</res>${more}</item>`;
const listing = (objects, total = objects.length) =>
  `<Result>${escapeXml(`<DIDL-Lite>${objects.join("")}</DIDL-Lite>`)}</Result>` +
  `<NumberReturned>${objects.length}</NumberReturned><TotalMatches>${total}</TotalMatches>`;

/** A player whose library is `count` servers, named s0, s1 and so on. `browse` is given an object's id and an index. */
async function startWithServers(t, browse, { count = 1, padding = "" } = {}) {
  const { address } = startLan(t);
  async function answer(request, response) {
    const body = await text(request);
    const service = `<service><serviceType>${SERVICE}</serviceType><controlURL>/control</controlURL></service>`;
    const field = (name) => new RegExp(`<${name}>(.*?)<`).exec(body)?.[1];
    if (request.method === "GET")
      response.end(`<friendlyName>${request.url.slice(1)}</friendlyName>${service}${padding}`);
    else if (body.includes("GetSearchCapabilities")) response.end("<SearchCaps>*</SearchCaps>");
    else response.end(browse(field("ObjectID"), Number(field("StartingIndex"))));
  }
  const url = await serve(t, answer, address);
  const player = await startCapped(t, {
    settings: ['database {\nplugin "upnp"\n}'],
    ready: () => {},
    isTuneOnWeb: true,
  });
  const socket = createSocket("udp4");
  defer(t, () => void socket.close());
  await once(socket.bind(0, address), "listening");
  socket.setMulticastInterface(address);
  async function areAllFound() {
    for (let index = 0; index < count; index++) {
      const headers = `NTS: ssdp:alive\r\nUSN: uuid:s${index}::${SERVICE}\r\nLOCATION: ${url}/s${index}`;
      socket.send(`NOTIFY * HTTP/1.1\r\n${headers}\r\n\r\n`, 1900, "239.255.255.250");
    }
    return (await player.client.values("directory", "lsinfo")).length === count;
  }
  await until(areAllFound, "the servers to be found", LONG_MS);
  return player;
}

export const upnpCases = {
  async "8 clients list a UPnP container of 150,000 songs"(t) {
    const page = (_id, start) =>
      listing(
        times(1000, (index) => item(start + index)),
        150_000,
      );
    const player = await startWithServers(t, page);
    assert.ok((await allAreAnswered(await player.crowd(8), "lsinfo s0")) > 150_000 * 50);
    await player.survived();
  },

  async "64 UPnP servers have descriptions of 4 MiB"(t) {
    const padding = `<note>ő${"x".repeat(REPLY_BYTES)}</note>`;
    await (await startWithServers(t, () => listing([]), { count: 64, padding })).survived();
  },

  async "64 UPnP servers give replies of 4 MiB at once"(t) {
    const reply = Buffer.from(listing([item(0, `<note>ő${"x".repeat(REPLY_BYTES)}</note>`)]));
    const player = await startWithServers(t, () => reply, { count: 64 });
    const crowd = await player.crowd(64);
    const replies = await Promise.all(crowd.map((client, index) => askAndSkim(client, `lsinfo s${index}`)));
    // Long replies take turns, so the last may run out of time.
    for (const { last } of replies) assert.match(last, /^OK|^ACK/);
    assert.ok(replies.some(({ last }) => last === "OK"));
    await player.survived();
  },

  async "a UPnP reply of 4 MiB is all elements, 64 deep, and containers lie 32 deep"(t) {
    const elements = `${"<a>".repeat(63)}${"<b/>".repeat(REPLY_BYTES / 4)}${"</a>".repeat(63)}`;
    const deeper = (id) => listing([Number(id) < 32 ? container(Number(id) + 1) : item("last")]);
    const player = await startWithServers(t, (id) => deeper(id) + (id === "0" ? elements : ""));
    assert.equal((await player.client.values("file", "listall", "s0")).length, 1);
    await player.survived();
  },
};
