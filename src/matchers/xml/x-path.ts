import xpath, { type Expression } from 'xpath/xpath.js';
import { Misuse } from '../../base/misuse.js';
import { messageOf } from '../../base/problem.js';
import { printXml } from './print.js';
import { DOCUMENT, ELEMENT, type XmlNode } from './tree.js';

/** A node, or the text of a number, a boolean or a string. */
export type XPathItem = XmlNode | string;

const FUNCTIONS =
  `last position count id local-name namespace-uri name string concat starts-with contains
  substring-before substring-after substring string-length normalize-space translate boolean not true false lang number
  sum floor ceiling round text node comment processing-instruction and or div mod`.split(/\s+/);

// The package reads `text ()` as a function.
const SPACED_NODE_TEST = /"[^"]*"|'[^']*'|\b(text|node|comment)\s+(?=\()/g;

const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';

/** An expression of XPath 1.0. Its methods throw a Misuse. */
export class XPath {
  /** The namespace prefixes that the expression uses. */
  readonly prefixes: string[];
  private readonly expression: Expression;

  constructor(
    text: string,
    private readonly namespaces: ReadonlyMap<string, string> = new Map(),
  ) {
    const bare = text.replace(/"[^"]*"|'[^']*'/g, '""');
    this.prefixes = Array.from(
      bare.matchAll(/([\p{L}_][\p{L}\d_.-]*):(?!:)/gu),
      ([, prefix = '']) => prefix,
    );
    // The package would notice an unknown function only when a document reaches it.
    const unknown = bare
      .match(/(?<![\w-])[a-z][\w-]*(?=\s*\()/gi)
      ?.find((name) => !FUNCTIONS.includes(name));
    if (unknown) {
      throw new Misuse(
        `${unknown}() is not a function of XPath 1.0`,
        'Use a matcher beside "expression".',
      );
    }
    this.expression = this.guarded(() =>
      xpath.parse(text.replace(SPACED_NODE_TEST, (match, name?: string) => name ?? match)),
    );
  }

  find(document: XmlNode): XPathItem[] {
    // A prefix that is not bound names a namespace that no node has.
    const namespaces = (prefix: string): string =>
      this.namespaces.get(prefix) ?? (prefix === 'xml' ? XML_NAMESPACE : ' ');
    const result = this.guarded(() => this.expression.evaluate({ node: document, namespaces }));
    if (result.toArray) return result.toArray();
    if (result.num === undefined) return [result.stringValue()];
    // Fifteen digits hide the rounding of sums: 0.1 + 0.2 is 0.3.
    return [String(Number(result.num.toPrecision(15)))];
  }

  private guarded<T>(use: () => T): T {
    try {
      return use();
    } catch (error) {
      throw new Misuse(
        messageOf(error),
        'Write it in XPath 1.0, and close each bracket and quote.',
      );
    }
  }
}

/** The text of a result: the markup of an element or a document, and the value of anything else. */
export function itemText(item: XPathItem): string {
  if (typeof item === 'string') return item;
  const isMarkup = item.nodeType === ELEMENT || item.nodeType === DOCUMENT;
  return isMarkup ? printXml(item, { indents: true, dropsBlanks: false }) : (item.nodeValue ?? '');
}
