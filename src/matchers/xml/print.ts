// Writes XML as Java's transformer does, since stubs compare and send this text.
import { CDATA, COMMENT, DOCUMENT, ELEMENT, INSTRUCTION, TEXT, type XmlNode } from './tree.js';

const ENTITIES: Partial<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
};

const entityOf = (char: string): string => ENTITIES[char] ?? `&#${char.codePointAt(0)};`;
const escapeText = (text: string): string =>
  text.replace(/[&<>\r\u{10000}-\u{10ffff}]/gu, entityOf);
const escapeAttribute = (text: string): string =>
  text.replace(/[&<>"\t\n\r\u{10000}-\u{10ffff}]/gu, entityOf);

export interface Layout {
  indents: boolean;
  /** Leaves out text that is all blanks. */
  dropsBlanks: boolean;
}

/**
 * The namespace declarations of a node's ancestors that the node or its content uses. With them,
 * the node can be printed alone.
 */
function inheritedDeclarations(node: XmlNode): XmlNode[] {
  const used = new Set<string>();
  const collect = ({ nodeName, attributeNodes, children, nodeType }: XmlNode): void => {
    const prefix = /^([^:]+):/.exec(nodeName)?.[1];
    if (prefix) used.add(`xmlns:${prefix}`);
    else if (nodeType === ELEMENT && node.namespaceURI) used.add('xmlns');
    for (const inner of [...attributeNodes, ...children]) collect(inner);
  };
  collect(node);
  const inherited: XmlNode[] = [];
  for (let holder: XmlNode | null = node; holder; holder = holder.parent) {
    const needed = holder.declarations.filter(({ nodeName }) => used.delete(nodeName));
    if (holder !== node) inherited.push(...needed);
  }
  return inherited;
}

function printElement(
  node: XmlNode,
  layout: Layout,
  margin: string,
  inherited: XmlNode[] = [],
): string {
  const attributes = [...inherited, ...node.declarations, ...node.attributeNodes]
    .map(({ nodeName, textContent }) => ` ${nodeName}="${escapeAttribute(textContent)}"`)
    .join('');
  const children = node.children.filter(
    (child) => !layout.dropsBlanks || !child.isText || child.textContent.trim(),
  );
  if (!children.length) return `<${node.nodeName}${attributes}/>`;
  const breaksLines = layout.indents && !children.every((child) => child.isText);
  const inner = `${margin}  `;
  const pieces = children.map((child) => {
    const text = printNode(child, layout, inner);
    return breaksLines ? `\n${inner}${text.replace(/^\n+/, '')}` : text;
  });
  const beforeEndTag = breaksLines ? `\n${margin}` : '';
  return `<${node.nodeName}${attributes}>${pieces.join('')}${beforeEndTag}</${node.nodeName}>`;
}

function printNode(node: XmlNode, layout: Layout, margin: string): string {
  switch (node.nodeType) {
    case TEXT:
      return escapeText(node.textContent);
    case CDATA:
      return `<![CDATA[${node.textContent}]]>`;
    case COMMENT:
      return `<!--${node.textContent}-->`;
    case INSTRUCTION:
      return `<?${[node.nodeName, node.textContent].join(' ').trimEnd()}?>`;
    default:
      return printElement(node, layout, margin);
  }
}

/** Prints a document or an element, without the XML declaration. */
export function printXml(node: XmlNode, layout: Layout): string {
  const text =
    node.nodeType === DOCUMENT
      ? node.children.map((child) => printNode(child, layout, '')).join('')
      : printElement(node, layout, '', inheritedDeclarations(node));
  return layout.indents ? `${text}\n` : text;
}
