// XMLUnit's comparison as WireMock sets it up. Each check has XMLUnit's name, by which a stub can
// exempt it.
import { compareText } from '../../base/text.js';
import type { Placeholder } from './placeholders.js';
import { COMMENT, ELEMENT, INSTRUCTION, TEXT, type XmlNode } from './tree.js';

export const CHECKS = [
  'TEXT_VALUE',
  'ATTR_VALUE',
  'NAMESPACE_URI',
  'NODE_TYPE',
  'ELEMENT_TAG_NAME',
  'ELEMENT_NUM_ATTRIBUTES',
  'ATTR_NAME_LOOKUP',
  'CHILD_NODELIST_LENGTH',
  'CHILD_LOOKUP',
  'SCHEMA_LOCATION',
  'NO_NAMESPACE_SCHEMA_LOCATION',
  'PROCESSING_INSTRUCTION_TARGET',
  'PROCESSING_INSTRUCTION_DATA',
] as const;

type Check = (typeof CHECKS)[number];

export type Awareness = 'STRICT' | 'LEGACY' | 'NONE';

const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
const LOCATIONS = {
  schemaLocation: 'SCHEMA_LOCATION',
  noNamespaceSchemaLocation: 'NO_NAMESPACE_SCHEMA_LOCATION',
} as const;

/** A node without what does not count: comments, prefixes, and blanks around text. */
export interface Shape {
  type: number;
  name: string;
  namespace: string | undefined;
  /** All the text in the node and its descendants. */
  text: string;
  /** The values of the attributes, keyed by `{namespace}name`. */
  attributes: Map<string, string>;
  children: Shape[];
}

function declared(node: XmlNode | null, name: string): string | undefined {
  if (!node) return undefined;
  return (
    node.declarations.find(({ nodeName }) => nodeName === name)?.textContent ??
    declared(node.parent, name)
  );
}

function namespaceOf(node: XmlNode, awareness: Awareness): string | undefined {
  if (awareness === 'STRICT') return node.namespaceURI ?? undefined;
  const hasDefault =
    awareness === 'LEGACY' && node.nodeType === ELEMENT && node.nodeName === node.localName;
  return (hasDefault && declared(node, 'xmlns')) || undefined;
}

function attributesOf(node: XmlNode, awareness: Awareness): Map<string, string> {
  const nodes =
    awareness === 'NONE' ? [...node.declarations, ...node.attributeNodes] : node.attributeNodes;
  return new Map(
    nodes.map(({ nodeName, localName, namespaceURI, textContent }) => {
      const key =
        awareness === 'NONE' ? nodeName : (namespaceURI ? `{${namespaceURI}}` : '') + localName;
      const value = textContent.trim();
      if (key !== `{${XSI}}type`) return [key, value];
      // The value of xsi:type is a qualified name, so its namespace is compared and not its prefix.
      const [, prefix, type = value] = /^([^:]+):(.*)/.exec(value) ?? [];
      return [key, `{${declared(node, prefix ? `xmlns:${prefix}` : 'xmlns') ?? ''}}${type}`];
    }),
  );
}

export function shapeOf(node: XmlNode, awareness: Awareness): Shape {
  const children: Shape[] = [];
  for (const child of node.children) {
    const last = children.at(-1);
    // Two texts with only a comment between them count as one text.
    if (child.nodeType === TEXT && last?.type === TEXT) last.text += child.textContent;
    else if (child.nodeType !== COMMENT) children.push(shapeOf(child, awareness));
  }
  for (const child of children) child.text = child.text.trim();
  const kept = children.filter((child) => child.text || !isText(child));
  const name = awareness === 'NONE' ? node.nodeName : node.localName;
  return {
    type: node.nodeType,
    name: node.isText ? '' : name,
    namespace: namespaceOf(node, awareness),
    text: node.value ?? kept.map(({ text }) => text).join(''),
    attributes: attributesOf(node, awareness),
    children: kept,
  };
}

const isText = ({ name }: Shape): boolean => name === '';

/** Every text and attribute value. */
export function valuesIn(shape: Shape): string[] {
  return isText(shape)
    ? [shape.text]
    : [...shape.attributes.values(), ...shape.children.flatMap(valuesIn)];
}

export interface XmlDifference {
  /** The place of the difference, as an XPath. */
  path: string;
  expected: string;
  actual: string | undefined;
}

export interface XmlRules {
  exempted: ReadonlySet<string>;
  sortsByText: boolean;
  placeholders: ReadonlyMap<string, Placeholder>;
}

const quoted = (text: string): string => JSON.stringify(text);
const brief = (shape: Shape): string => (isText(shape) ? quoted(shape.text) : `<${shape.name}>`);
const listed = (names: string[]): string => names.join(', ') || 'none';

export class XmlComparison {
  constructor(private readonly rules: XmlRules) {}

  /** Yields the places where two nodes differ one by one, so that a match can stop at the first. */
  *differences(expected: Shape, actual: Shape, path = ''): Generator<XmlDifference, void, void> {
    if (isText(expected)) return yield* this.textDifferences(expected, actual, path);
    const isInstruction = expected.type === INSTRUCTION;
    if (
      expected.name !== actual.name &&
      this.counts(isInstruction ? 'PROCESSING_INSTRUCTION_TARGET' : 'ELEMENT_TAG_NAME')
    ) {
      return yield { path, expected: brief(expected), actual: brief(actual) };
    }
    if (
      isInstruction &&
      expected.text !== actual.text &&
      this.counts('PROCESSING_INSTRUCTION_DATA')
    ) {
      yield { path, expected: quoted(expected.text), actual: quoted(actual.text) };
    }
    if (
      expected.namespace &&
      expected.namespace !== actual.namespace &&
      this.counts('NAMESPACE_URI')
    ) {
      yield {
        path,
        expected: `namespace ${expected.namespace}`,
        actual: `namespace ${actual.namespace ?? 'none'}`,
      };
    }
    yield* this.attributeDifferences(expected.attributes, actual.attributes, path);
    yield* this.childDifferences(expected.children, actual.children, path);
  }

  private counts(check: Check): boolean {
    return !this.rules.exempted.has(check);
  }

  private fits(expected: string, actual: string | undefined): boolean {
    return this.rules.placeholders.get(expected)?.(actual) ?? expected === actual;
  }

  private *textDifferences(
    expected: Shape,
    actual: Shape,
    path: string,
  ): Generator<XmlDifference, void, void> {
    if (!this.fits(expected.text, actual.text) && this.counts('TEXT_VALUE')) {
      yield { path, expected: quoted(expected.text), actual: quoted(actual.text) };
    } else if (
      expected.type !== actual.type &&
      !this.rules.placeholders.has(expected.text) &&
      this.counts('NODE_TYPE')
    ) {
      const kind = ({ type }: Shape): string => (type === TEXT ? 'plain text' : 'CDATA');
      yield { path, expected: kind(expected), actual: kind(actual) };
    }
  }

  private *attributeDifferences(
    expected: Shape['attributes'],
    actual: Shape['attributes'],
    path: string,
  ): Generator<XmlDifference, void, void> {
    const locationCheck = (key: string): Check | undefined =>
      Object.entries(LOCATIONS).find(([name]) => key === `{${XSI}}${name}`)?.[1];
    for (const [key, value] of expected) {
      const found = actual.get(key);
      const check = locationCheck(key) ?? (found === undefined ? 'ATTR_NAME_LOOKUP' : 'ATTR_VALUE');
      if (this.fits(value, found) || !this.counts(check)) continue;
      yield {
        path: `${path}/@${key}`,
        expected: quoted(value),
        actual: found === undefined ? found : quoted(found),
      };
    }
    const isCounted = (key: string): boolean => !locationCheck(key) && key !== `{${XSI}}type`;
    const wanted = [...expected].filter(
      ([key, value]) => isCounted(key) && (actual.has(key) || !this.fits(value, undefined)),
    );
    const actualKeys = [...actual.keys()].filter(isCounted);
    if (wanted.length !== actualKeys.length && this.counts('ELEMENT_NUM_ATTRIBUTES')) {
      yield {
        path: `${path}/@*`,
        expected: listed(wanted.map(([key]) => key)),
        actual: listed(actualKeys),
      };
    }
  }

  private sorted(shapes: readonly Shape[]): Shape[] {
    return shapes.toSorted(
      (a, b) =>
        compareText(a.name, b.name) || (this.rules.sortsByText ? compareText(a.text, b.text) : 0),
    );
  }

  private *childDifferences(
    expected: Shape[],
    actual: Shape[],
    path: string,
  ): Generator<XmlDifference, void, void> {
    const mayLack = (shape: Shape): boolean => isText(shape) && this.fits(shape.text, undefined);
    const lacksOnlyText = expected.length === 1 && !actual.length && expected.every(mayLack);
    if (
      expected.length !== actual.length &&
      !lacksOnlyText &&
      this.counts('CHILD_NODELIST_LENGTH')
    ) {
      return yield {
        path: `${path}/node()`,
        expected: listed(expected.map(brief)),
        actual: listed(actual.map(brief)),
      };
    }
    // Each expected child is paired with the next actual child of its kind, whatever its name.
    const kindOf = (shape: Shape): number => (isText(shape) ? TEXT : shape.type);
    const unpaired = this.sorted(actual).reverse();
    for (const child of this.sorted(expected)) {
      const index = unpaired.findLastIndex((other) => kindOf(other) === kindOf(child));
      const [partner] = index < 0 ? [] : unpaired.splice(index, 1);
      const inner = `${path}/${child.name || 'text()'}`;
      if (partner) yield* this.differences(child, partner, inner);
      else if (!mayLack(child) && this.counts('CHILD_LOOKUP')) {
        yield { path: inner, expected: brief(child), actual: undefined };
      }
    }
  }
}
