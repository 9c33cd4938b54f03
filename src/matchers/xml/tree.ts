// XML is parsed by slimdom, whose DOM is then copied into a smaller one. XPath sorts nodes, and
// slimdom needs linear time to tell which of two nodes comes first.
import { parseXmlDocument, type Attr, type Element, type Node } from 'slimdom';
import { currentLimits, LimitError } from '../../base/limits.js';
import { Misuse } from '../../base/misuse.js';
import { messageOf } from '../../base/problem.js';
import { compareText } from '../../base/text.js';
import { requireWithinLimits, tooDeep } from './size.js';

export const ELEMENT = 1;
export const ATTRIBUTE = 2;
export const TEXT = 3;
export const CDATA = 4;
export const INSTRUCTION = 7;
export const COMMENT = 8;
export const DOCUMENT = 9;
export const DOCTYPE = 10;

const PRECEDING = 2;
const FOLLOWING = 4;
const UNBOUND = 'urn:mockctl:unbound';

/** The members that the `xpath` package reads have the DOM's names. */
export class XmlNode {
  readonly nodeType: number;
  /** The name as it was written, with its prefix. */
  readonly nodeName: string;
  readonly localName: string;
  readonly namespaceURI: string | null;
  /** The node's own text, or null for a document or an element. */
  readonly value: string | null;
  /**
   * The value that XPath sees. Adjacent texts and CDATA sections are one node to XPath: the first
   * of them, whose `nodeValue` holds the text of them all.
   */
  nodeValue: string | null;

  readonly children: XmlNode[] = [];
  /** The attributes, sorted by name as in Java, and without the namespace declarations. */
  readonly attributeNodes: XmlNode[] = [];
  readonly declarations: XmlNode[] = [];
  previousSibling: XmlNode | null = null;
  nextSibling: XmlNode | null = null;

  constructor(
    source: Node,
    readonly parent: XmlNode | null,
    private readonly order: number,
    keepsNamespaces: boolean,
  ) {
    const { localName = source.nodeName, namespaceURI = null } = source as Partial<Element>;
    this.nodeType = source.nodeType;
    this.nodeName = source.nodeName;
    this.nodeValue = source.nodeValue;
    this.value = this.nodeValue;
    this.localName = localName;
    this.namespaceURI = keepsNamespaces ? namespaceURI : null;
  }

  get isText(): boolean {
    return this.nodeType === TEXT || this.nodeType === CDATA;
  }

  get textContent(): string {
    const holdsText = (child: XmlNode): boolean => child.isText || child.nodeType === ELEMENT;
    return (
      this.value ??
      this.children.filter(holdsText).reduce((text, child) => text + child.textContent, '')
    );
  }

  get firstChild(): XmlNode | null {
    return this.children[0] ?? null;
  }

  get parentNode(): XmlNode | null {
    return this.nodeType === ATTRIBUTE ? null : this.parent;
  }

  get ownerElement(): XmlNode | null {
    return this.nodeType === ATTRIBUTE ? this.parent : null;
  }

  get ownerDocument(): XmlNode {
    return this.parent?.ownerDocument ?? this;
  }

  get attributes(): { length: number; item(index: number): XmlNode | undefined } {
    return { length: this.attributeNodes.length, item: (index) => this.attributeNodes[index] };
  }

  get target(): string {
    return this.nodeName;
  }

  /** `xpath` asks only for xml:lang. */
  getAttributeNodeNS(_namespace: string, localName: string): XmlNode | null {
    return this.attributeNodes.find(({ nodeName }) => nodeName === `xml:${localName}`) ?? null;
  }

  /** Finds nothing: only a DTD can declare an id, and the DTD is not kept. */
  getElementById(): null {
    return null;
  }

  compareDocumentPosition(other: XmlNode): number {
    return other.order < this.order ? PRECEDING : FOLLOWING;
  }
}

function copyTree(document: Node, keepsNamespaces: boolean): XmlNode {
  let order = 0;
  const copy = (source: Node, parent: XmlNode | null, depth: number): XmlNode => {
    // Entities can expand to elements, which the check of the raw text could not see.
    if (depth > currentLimits().maxNesting + 1) throw tooDeep();
    const node = new XmlNode(source, parent, order++, keepsNamespaces);
    const attributes: readonly Attr[] = (source as Partial<Element>).attributes ?? [];
    for (const attribute of attributes.toSorted((a, b) => compareText(a.name, b.name))) {
      const list = /^xmlns(:|$)/.test(attribute.name) ? node.declarations : node.attributeNodes;
      if (attribute.value !== UNBOUND) list.push(copy(attribute, node, depth));
    }
    // Java lists declarations as they were written.
    node.declarations.sort((a, b) => positionOf(attributes, a) - positionOf(attributes, b));
    let last: XmlNode | null = null;
    for (const childSource of source.childNodes) {
      if (childSource.nodeType === DOCTYPE) continue;
      const child = copy(childSource, node, depth + 1);
      node.children.push(child);
      if (last?.isText && child.isText) last.nodeValue += child.textContent;
      else {
        if (last) last.nextSibling = child;
        child.previousSibling = last;
        last = child;
      }
    }
    return node;
  };
  return copy(document, null, 0);
}

const positionOf = (attributes: readonly Attr[], { nodeName }: XmlNode): number =>
  attributes.findIndex(({ name }) => name === nodeName);

const PROLOG_AND_ROOT =
  /^(?:\s|<\?[^]*?\?>|<!--[^]*?-->|<!DOCTYPE[^[>]*(?:\[[^]*?\]\s*)?>)*<[^\s/>]+/;
const MAX_UNBOUND_PREFIXES = 20;

/**
 * Parses XML, and declares up to `mayDeclare` prefixes that the text leaves undeclared. When
 * namespaces are ignored a prefix needs no declaration, but slimdom insists on one.
 */
function parseDeclaring(text: string, mayDeclare: number): Node {
  try {
    return parseXmlDocument(text);
  } catch (error) {
    const prefix = /use of undeclared \w+ prefix "?([^\s"]+)/.exec(messageOf(error))?.[1];
    if (prefix === undefined || !mayDeclare) throw error;
    return parseDeclaring(
      text.replace(PROLOG_AND_ROOT, (start) => `${start} xmlns:${prefix}="${UNBOUND}"`),
      mayDeclare - 1,
    );
  }
}

/** Parses XML, or throws a Misuse. No entity is ever read from outside the text. */
export function parseXml(text: string, { keepsNamespaces }: { keepsNamespaces: boolean }): XmlNode {
  try {
    requireWithinLimits(text);
    return copyTree(
      parseDeclaring(text.trimStart(), keepsNamespaces ? 0 : MAX_UNBOUND_PREFIXES),
      keepsNamespaces,
    );
  } catch (error) {
    if (error instanceof LimitError) throw error;
    if (/too much entity expansion/.test(messageOf(error))) {
      throw new LimitError(
        "The XML's entities expand more than a hundredfold.",
        'Nest fewer of them.',
      );
    }
    const [reason = '', place = ''] = messageOf(error).split('\n');
    const where = /line \d+, character \d+/.exec(place)?.[0];
    throw new Misuse(
      reason + (where ? ` (at ${where})` : ''),
      'Close each tag, declare each prefix, and write & as &amp;.',
    );
  }
}

function reader(keepsNamespaces: boolean): (text: string) => XmlNode | undefined {
  return (text) => {
    try {
      return /^\s*</.test(text) ? parseXml(text, { keepsNamespaces }) : undefined;
    } catch (error) {
      if (error instanceof LimitError) throw error;
      return undefined;
    }
  };
}

/** Readers for `Content.read`, which give `undefined` for text that is not XML. */
export const readXml = reader(true);
export const readXmlWithoutNamespaces = reader(false);
