import { Parser } from "htmlparser2";

const MAX_DEPTH = 64;

export interface XmlElement {
  /** Without its prefix, as servers choose their own. */
  readonly name: string;
  readonly prefixedName: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: XmlElement[];
  text: string;
}

/**
 * A parser that builds each element that `isWanted`, and hands it to `visit`. The rest is dropped. It forgives a bare
 * "&", and expands no entities of the document's own. `anyCase` turns all names to lower case.
 */
export function xmlWalker(
  isWanted: (name: string) => boolean,
  visit: (element: XmlElement) => void,
  { anyCase = false, maxChildren = Infinity } = {},
): Parser {
  const open: (XmlElement | undefined)[] = [];
  const handlers = {
    onopentag(prefixedName: string, attributes: Record<string, string>): void {
      const name = prefixedName.slice(prefixedName.indexOf(":") + 1);
      const parent = open.at(-1);
      const element = parent || isWanted(name) ? { name, prefixedName, attributes, children: [], text: "" } : undefined;
      if (element && parent && parent.children.length < maxChildren) parent.children.push(element);
      open.push(element);
      if (open.length > MAX_DEPTH) throw new RangeError(`its XML is nested more than ${MAX_DEPTH} deep`);
    },
    ontext(text: string): void {
      const element = open.at(-1);
      if (element) element.text += text;
    },
    onclosetag(): void {
      const element = open.pop();
      if (element && !open.at(-1)) visit(element);
    },
  };
  return new Parser(handlers, { xmlMode: true, lowerCaseTags: anyCase, lowerCaseAttributeNames: anyCase });
}

/** The whole document, as the children of an element without a name. */
export function parseXml(xml: string): XmlElement {
  const children: XmlElement[] = [];
  xmlWalker(Boolean, (element) => children.push(element)).end(xml);
  return { name: "", prefixedName: "", attributes: {}, children, text: "" };
}

/** The elements of that name at any depth. */
export function elementsNamed(parent: XmlElement, name: string): XmlElement[] {
  return parent.children.flatMap((child) => [...(child.name === name ? [child] : []), ...elementsNamed(child, name)]);
}

export function textOf(parent: XmlElement, name: string): string {
  return (
    elementsNamed(parent, name)
      .map(({ text }) => text.trim())
      .find(Boolean) ?? ""
  );
}

export function escapeXml(text: string): string {
  return text.replace(/[&<>"]/g, (character) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[character] ?? "&quot;");
}
