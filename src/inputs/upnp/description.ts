// The renderer's device and service descriptions (UPnP Device Architecture 1.0, 2), made from tables.
import { escapeXml } from "../../base/xml.js";

export const DEVICE_TYPE = "urn:schemas-upnp-org:device:MediaRenderer:1";
export const serviceType = (name: string): string => `urn:schemas-upnp-org:service:${name}:1`;

export type Values = Readonly<Record<string, string | number>>;

export class UpnpError extends Error {
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

/** A time as H:MM:SS, with a fraction as .F or .F0/F1 (AVTransport:1, 2.2.14). */
export function secondsIn(text = ""): number | undefined {
  const [, hours, minutes, seconds, above, below] =
    /^\+?(\d{1,5}):(\d\d?):(\d\d?)(?:\.(\d{1,20})(?:\/([1-9]\d{0,19}))?)?$/.exec(text) ?? [];
  if (hours === undefined) return undefined;
  const fraction = below === undefined ? Number(`0.${above ?? 0}`) : Math.min(1, Number(above) / Number(below));
  return Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds) + fraction;
}

export interface Action {
  /** Names of arguments. "Name=Variable" gives the state variable where it has another name. */
  readonly takes: string;
  readonly gives?: string;
  readonly needs: "read" | "add" | "player";
  /** What it does not give is the state variable's value. */
  readonly run?: (args: Readonly<Partial<Record<string, string>>>) => Values | void | Promise<void>;
}

export interface Service {
  readonly name: string;
  /** By name: a data type, or the strings that it may be. A variable that is not listed is a string. */
  readonly types: Readonly<Record<string, string | readonly string[]>>;
  readonly actions: Readonly<Record<string, Action>>;
  state(): Values;
  /** The variables that are sent to subscribers, as they are now. */
  events(): Values;
}

export const argumentsIn = (list = ""): [name: string, variable: string][] =>
  (list.match(/\S+/g) ?? []).map((word) => {
    const [name = "", variable = name] = word.split("=");
    return [name, name === "InstanceID" ? "A_ARG_TYPE_InstanceID" : variable];
  });

export const elements = (values: Values): string =>
  Object.entries(values)
    .map(([name, value]) => `<${name}>${xmlText(value)}</${name}>`)
    .join("");

/** XML has no way to write most control characters. */
export const xmlText = (value: string | number): string => escapeXml(String(value).replace(/[^\P{Cc}\t\n\r]/gu, " "));

export const XML_HEAD = '<?xml version="1.0" encoding="utf-8"?>\n';
const SPEC_VERSION = "<specVersion><major>1</major><minor>0</minor></specVersion>";

export function deviceDescription(friendlyName: string, udn: string, services: readonly Service[]): string {
  const entries = services.map(({ name }) => {
    const urls = { SCPDURL: `/${name}/description`, controlURL: `/${name}/control`, eventSubURL: `/${name}/events` };
    return `<service>${elements({ serviceType: serviceType(name), serviceId: `urn:upnp-org:serviceId:${name}`, ...urls })}</service>`;
  });
  const device = elements({
    deviceType: DEVICE_TYPE,
    friendlyName,
    manufacturer: "moonlet",
    modelName: "moonlet",
    UDN: udn,
  });
  return `${XML_HEAD}<root xmlns="urn:schemas-upnp-org:device-1-0">${SPEC_VERSION}<device>${device}<serviceList>${entries.join("")}</serviceList></device></root>`;
}

function allowedValuesOf(name: string, type: string | readonly string[]): string {
  if (name === "Volume")
    return `<allowedValueRange>${elements({ minimum: 0, maximum: 100, step: 1 })}</allowedValueRange>`;
  if (typeof type === "string") return "";
  return `<allowedValueList>${type.map((allowedValue) => elements({ allowedValue })).join("")}</allowedValueList>`;
}

export function serviceDescription(service: Service): string {
  const evented = Object.keys(service.events());
  const variables = new Set([...evented, ...Object.keys(service.state())]);
  let actions = "";
  for (const [actionName, { takes, gives }] of Object.entries(service.actions)) {
    let list = "";
    for (const [direction, names] of Object.entries({ in: takes, out: gives })) {
      for (const [name, relatedStateVariable] of argumentsIn(names)) {
        variables.add(relatedStateVariable);
        list += `<argument>${elements({ name, direction, relatedStateVariable })}</argument>`;
      }
    }
    actions += `<action><name>${actionName}</name><argumentList>${list}</argumentList></action>`;
  }
  const table = [...variables].map((name) => {
    const type = service.types[name] ?? "string";
    const head = elements({ name, dataType: typeof type === "string" ? type : "string" });
    const sendEvents = evented.includes(name) ? "yes" : "no";
    return `<stateVariable sendEvents="${sendEvents}">${head}${allowedValuesOf(name, type)}</stateVariable>`;
  });
  return `${XML_HEAD}<scpd xmlns="urn:schemas-upnp-org:service-1-0">${SPEC_VERSION}<actionList>${actions}</actionList><serviceStateTable>${table.join("")}</serviceStateTable></scpd>`;
}
