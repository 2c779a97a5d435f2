import { Parser } from "htmlparser2";

const MAX_DEPTH = 32;

/** Servers choose their own prefixes, so elements go by their local names. */
export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: XmlElement[];
  text: string;
}

export function parseXml(xml: string): XmlElement {
  const root: XmlElement = { name: "", attributes: {}, children: [], text: "" };
  const open = [root];
  const handlers = {
    onopentag(name: string, attributes: Record<string, string>): void {
      const element = { name: name.slice(name.indexOf(":") + 1), attributes, children: [], text: "" };
      open.at(-1)?.children.push(element);
      if (open.push(element) > MAX_DEPTH) throw new Error(`its XML is nested more than ${MAX_DEPTH} deep`);
    },
    ontext: (text: string): void => void ((open.at(-1) ?? root).text += text),
    onclosetag: (): void => void open.pop(),
  };
  new Parser(handlers, { xmlMode: true }).end(xml);
  return root;
}

/** The elements of that name at any depth. */
export function elementsNamed(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.flatMap((child) => [...(child.name === name ? [child] : []), ...elementsNamed(child, name)]);
}

export function textOf(parent: XmlElement, name: string): string {
  return elementsNamed(parent, name)[0]?.text.trim() ?? "";
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[character] ?? "&quot;");
}
