import { createServer, type IncomingMessage, type Server } from "node:http";
import { isIP } from "node:net";
import { messageOf } from "../../base/errors.js";
import { installedVersion } from "../../base/installation.js";
import { hidePasswords } from "../../base/passwords.js";
import { elementsNamed, parseXml } from "../../base/xml.js";
import { ipv4AddressesAmong } from "../../discovery/networks.js";
import type { PlaylistSettings } from "../../playlists/settings.js";
import type { InputHost } from "../host.js";
import { listenOnEach } from "../listeners.js";
import { Advertiser } from "./advertiser.js";
import { Cast } from "./cast.js";
import {
  argumentsIn,
  DEVICE_TYPE,
  deviceDescription,
  elements,
  type Service,
  serviceDescription,
  serviceType,
  UpnpError,
  XML_HEAD,
} from "./description.js";
import { loadUdn } from "./identity.js";
import { castPlaylistFormats } from "./items.js";
import { sinkProtocolInfo } from "./protocol-info.js";
import { avTransport, connectionManager, renderingControl } from "./services.js";
import { type Answer, Subscriptions } from "./subscriptions.js";

/** Control points remember the address, so it is the same at each start unless that port is taken. */
const USUAL_PORT = 49_494;
const MAX_REQUEST_BYTES = 256 * 1024;
const MAX_CONNECTIONS = 32;

const envelope = (body: string): string =>
  `${XML_HEAD}<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" s:encodingStyle="http://schemas.xmlsoap.org/soap/encoding/"><s:Body>${body}</s:Body></s:Envelope>`;

export interface RendererSettings {
  /** Keeps the name by which control points know it. */
  readonly udnFile: string;
  readonly playlists: PlaylistSettings;
}

/** A UPnP MediaRenderer: its HTTP server, with SOAP for control. */
export class Renderer {
  readonly #cast: Cast;
  readonly #services: ReadonlyMap<string, { service: Service; subscriptions: Subscriptions }>;
  readonly #serverName = `Linux/1 UPnP/1.0 moonlet/${installedVersion()}`;
  readonly #unobserve: () => void;
  #servers: readonly Server[] = [];
  #advertiser: Advertiser | undefined;

  private constructor(
    private readonly host: InputHost,
    private readonly udn: string,
    playlistSettings: PlaylistSettings,
  ) {
    this.#cast = new Cast(host, { musicFiles: host.core.musicFiles, playlistSettings }, () => this.#noteChange());
    const services = [
      avTransport(this.#cast),
      renderingControl(host.partition.outputs),
      connectionManager(sinkProtocolInfo(castPlaylistFormats(playlistSettings))),
    ];
    this.#services = new Map(
      services.map((service) => [service.name, { service, subscriptions: new Subscriptions(service) }]),
    );
    this.#unobserve = host.observe("mixer", () => this.#noteChange());
  }

  static async start(host: InputHost, { udnFile, playlists }: RendererSettings): Promise<Renderer> {
    const renderer = new Renderer(host, await loadUdn(udnFile), playlists);
    const addresses = ipv4AddressesAmong(host.boundAddresses);
    const create = (): Server => renderer.#createServer();
    const listeners = await listenOnEach(addresses, USUAL_PORT, create).catch(() => listenOnEach(addresses, 0, create));
    renderer.#servers = listeners.servers;
    renderer.#advertiser = new Advertiser({
      udn: renderer.udn,
      types: [DEVICE_TYPE, ...Array.from(renderer.#services.keys(), serviceType)],
      httpPort: listeners.port,
      boundAddresses: host.boundAddresses,
      server: renderer.#serverName,
    });
    return renderer;
  }

  /** After a new name. */
  announceAnew(): void {
    this.#advertiser?.announceAnew();
  }

  async stop(): Promise<void> {
    this.#unobserve();
    for (const server of this.#servers) server.close().closeAllConnections();
    await Promise.all([this.#advertiser?.stop(), this.#cast.close()]);
  }

  #createServer(): Server {
    // Node's check for slow requests would wake an idle player twice a minute. The socket's time limit does its job.
    const server = createServer({ connectionsCheckingInterval: 2 ** 30 }, (request, response) => {
      const reply = ({ status, headers, body = "" }: Answer): void => {
        const usual = {
          "Content-Type": 'text/xml; charset="utf-8"',
          "Content-Length": Buffer.byteLength(body),
          EXT: "",
        };
        response.writeHead(status, { ...usual, Server: this.#serverName, ...headers }).end(body);
      };
      this.#answer(request).then(reply, () => reply({ status: 400 }));
    }).setTimeout(30_000);
    server.maxConnections = MAX_CONNECTIONS;
    return server;
  }

  #noteChange(): void {
    for (const { subscriptions } of this.#services.values()) subscriptions.noteChange();
  }

  async #answer(request: IncomingMessage): Promise<Answer> {
    const { method, headers, url = "" } = request;
    const asker = request.socket.remoteAddress ?? "";
    // Control points use the address that was announced. A name would be a web page's, pointed at this network.
    if (!isIP(headers.host?.replace(/:\d+$/, "") ?? "")) return { status: 403 };
    if (method === "GET" && url === "/description") {
      const services = Array.from(this.#services.values(), ({ service }) => service);
      return { status: 200, body: deviceDescription(this.host.name, this.udn, services) };
    }
    const [, name = "", part] = url.split("/");
    const { service, subscriptions } = this.#services.get(name) ?? {};
    if (!service || !subscriptions) return { status: 404 };
    switch (`${method} ${part}`) {
      case "GET description":
        return { status: 200, body: serviceDescription(service) };
      case "SUBSCRIBE events":
        return this.host.allows(asker, "read") ? subscriptions.subscribe(headers, asker) : { status: 403 };
      case "UNSUBSCRIBE events":
        return subscriptions.unsubscribe(headers);
      case "POST control":
        if (Number(headers["content-length"]) > MAX_REQUEST_BYTES)
          return { status: 413, headers: { Connection: "close" } };
        return this.#control(service, subscriptions, request, asker).catch(faultOf);
      default:
        return { status: 405 };
    }
  }

  async #control(
    service: Service,
    subscriptions: Subscriptions,
    request: IncomingMessage,
    asker: string,
  ): Promise<Answer> {
    let text = "";
    for await (const more of request.setEncoding("utf8")) {
      text += String(more);
      if (text.length > MAX_REQUEST_BYTES) throw new UpnpError(402, "Invalid Args");
    }
    const name = /#(\w+)"?\s*$/.exec(String(request.headers.soapaction))?.[1] ?? "";
    const action = Object.hasOwn(service.actions, name) ? service.actions[name] : undefined;
    const [call] = elementsNamed(parseXml(text), name);
    if (!action || !call) throw new UpnpError(401, "Invalid Action");
    // A new song replaces one that plays, so whoever may only add must not set one.
    const needs = action.needs === "add" ? (["add", "player"] as const) : [action.needs];
    if (!needs.every((permission) => this.host.allows(asker, permission)))
      throw new UpnpError(606, "Action not authorized");
    const args = Object.fromEntries(call.children.map((child) => [child.name, child.text.trim()]));
    if ((args.InstanceID ?? "0") !== "0")
      throw new UpnpError(service.name === "AVTransport" ? 718 : 702, "Invalid InstanceID");
    const given = await action.run?.(args);
    if (action.needs !== "read") await subscriptions.flush();
    const state = service.state();
    this.#noteChange();
    const results = argumentsIn(action.gives).map(([result, variable]): [string, string | number] => [
      result,
      given?.[result] ?? state[variable] ?? "",
    ]);
    const response = `<u:${name}Response xmlns:u="${serviceType(service.name)}">${elements(Object.fromEntries(results))}</u:${name}Response>`;
    return { status: 200, body: envelope(response) };
  }
}

function faultOf(error: unknown): Answer {
  const detail = elements({
    errorCode: error instanceof UpnpError ? error.code : 501,
    errorDescription: hidePasswords(messageOf(error)),
  });
  const fault = `${elements({ faultcode: "s:Client", faultstring: "UPnPError" })}<detail><UPnPError xmlns="urn:schemas-upnp-org:control-1-0">${detail}</UPnPError></detail>`;
  return { status: 500, body: envelope(`<s:Fault>${fault}</s:Fault>`) };
}
