import { describeJson, isJsonObject } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { Content } from '../../model/content.js';
import {
  neverMatching,
  pathOperand,
  textOperand,
  type CompiledOperator,
  type OperatorInput,
} from '../operator.js';
import { readXml, readXmlWithoutNamespaces } from './tree.js';
import { itemText, XPath, type XPathItem } from './x-path.js';

function namespacesOf({ options, holder }: OperatorInput): Map<string, string> {
  const bindings = options.xPathNamespaces ?? null;
  const site = holder.at('xPathNamespaces');
  if (bindings === null) return new Map();
  if (!isJsonObject(bindings)) {
    return site.fail(
      'wrong-type',
      `must be an object, but is ${describeJson(bindings)}.`,
      'Write it as {"prefix": "URI"}.',
    );
  }
  return new Map(
    Object.entries(bindings).map(([key, operand]) => [
      key,
      textOperand({ operand, site: site.at(key) }),
    ]),
  );
}

export function compile(input: OperatorInput): CompiledOperator {
  const { expression, at, matcher } = pathOperand(input, '/order/id/text()');
  const namespaces = namespacesOf(input);
  let path: XPath;
  try {
    path = new XPath(expression, namespaces);
  } catch (error) {
    if (!(error instanceof Misuse)) throw error;
    return neverMatching(at, `is not valid XPath (${error.message})`, error.fix);
  }
  const unbound = path.prefixes.find((prefix) => prefix !== 'xml' && !namespaces.has(prefix));
  if (unbound !== undefined) {
    const fix =
      'Bind it in "xPathNamespaces", or leave out all prefixes to match names in any namespace.';
    at.warn(
      'never-matches',
      `has the prefix "${unbound}", which is not bound, so its names match nothing.`,
      fix,
    );
  }
  if (matcher?.operator === 'absent') {
    at.warn(
      'never-matches',
      'finds nothing for "absent" to pass.',
      'Write {"not": {"matchesXPath": "…"}}.',
    );
  }

  /** Gives what the XPath finds, or `undefined` if the value is not XML. */
  const find = (value: Content | undefined): XPathItem[] | undefined => {
    const document = value?.read(namespaces.size ? readXml : readXmlWithoutNamespaces);
    try {
      return document && path.find(document);
    } catch {
      // A function was given the wrong kind of argument, which WireMock counts as a miss.
      return [];
    }
  };
  return {
    describe: () =>
      matcher
        ? `XML whose ${expression} is ${matcher.describe()}`
        : `XML with a match for ${expression}`,
    matches: (value) =>
      find(value)?.some((item) => matcher?.matches(new Content(itemText(item))) ?? true) ?? false,
    differ(value) {
      const found = find(value);
      if (!found) return { distance: 1, within: '(not XML)' };
      if (!matcher) return { distance: 0.8 };
      const actual =
        found
          .slice(0, 3)
          .map((item) => JSON.stringify(itemText(item)))
          .join(', ') || undefined;
      return {
        distance: actual ? 0.4 : 0.8,
        within: expression,
        expected: matcher.describe(),
        actual,
      };
    },
  };
}
