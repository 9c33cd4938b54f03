import type { JsonObject } from '../../base/json.js';
import { ELEMENT, readXmlWithoutNamespaces, type XmlNode } from '../../matchers/xml/tree.js';
import { itemText, XPath, type XPathItem } from '../../matchers/xml/x-path.js';
import { json } from '../translation.js';
import type { BodyRule } from './body.js';

const equalAt = (expression: string, equalTo: string): JsonObject =>
  json({ matchesXPath: { expression, equalTo } });

/** Makes a matcher for each text and attribute that no rule speaks of. */
function leafMatchers(node: XmlNode, path: string, covered: ReadonlySet<XPathItem>): JsonObject[] {
  if (covered.has(node)) return [];
  if (node.isText) return node.nodeValue?.trim() ? [equalAt(`${path}/text()`, node.nodeValue)] : [];
  const nodePath = node.nodeType === ELEMENT ? `${path}/${node.localName}` : path;
  return [
    ...node.attributeNodes.flatMap((each) =>
      covered.has(each) ? [] : [equalAt(`${nodePath}/@${each.localName}`, each.value ?? '')],
    ),
    ...node.children.flatMap((child) => leafMatchers(child, nodePath, covered)),
  ];
}

/** Translates an XML example and its rules into native body matchers. */
export function xmlMatchers(example: string | undefined, rules: readonly BodyRule[]): JsonObject[] {
  const document = readXmlWithoutNamespaces(example ?? '');
  const found = rules.map(({ path, matcher }) =>
    matcher
      .at('path')
      .parse('bad-value', 'XPath', () => (document ? new XPath(path).find(document) : [])),
  );
  const ruleMatchers = rules.flatMap(({ path, type, regex }, index) => {
    if (regex !== undefined) return [json({ matchesXPath: { expression: path, matches: regex } })];
    if (type === 'by_equality') {
      return (found[index] ?? []).map((item) => equalAt(path, itemText(item)));
    }
    return type === 'by_type' ? [json({ matchesXPath: path })] : [];
  });
  const all = [
    ...(document ? leafMatchers(document, '', new Set(found.flat())) : []),
    ...ruleMatchers,
  ];
  return all.length ? all : [json(document ? { equalToXml: example } : { equalTo: example ?? '' })];
}
