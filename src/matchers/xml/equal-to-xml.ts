import type { Content } from '../../model/content.js';
import {
  choiceOf,
  choiceOption,
  differenceAt,
  flagOption,
  textOperand,
  type CompiledOperator,
  type OperatorInput,
} from '../operator.js';
import { CHECKS, shapeOf, valuesIn, XmlComparison, type Awareness, type Shape } from './compare.js';
import { compilePlaceholders } from './placeholders.js';
import { parseXml, readXml, readXmlWithoutNamespaces } from './tree.js';

/** XMLUnit's other checks. A stub may exempt them, but WireMock never counts them anyway. */
const NEVER_COUNTED =
  `XML_VERSION XML_STANDALONE XML_ENCODING HAS_DOCTYPE_DECLARATION DOCTYPE_NAME DOCTYPE_PUBLIC_ID
  DOCTYPE_SYSTEM_ID NAMESPACE_PREFIX ATTR_VALUE_EXPLICITLY_SPECIFIED CHILD_NODELIST_SEQUENCE`.split(
    /\s+/,
  );

function shapeReader(awareness: Awareness): (text: string) => Shape | undefined {
  return (text) => {
    const document = (awareness === 'STRICT' ? readXml : readXmlWithoutNamespaces)(text);
    return document && shapeOf(document, awareness);
  };
}

const READERS = {
  STRICT: shapeReader('STRICT'),
  LEGACY: shapeReader('LEGACY'),
  NONE: shapeReader('NONE'),
};

function exemptionsOf({ options, holder }: OperatorInput): Set<string> {
  const names = [options.exemptedComparisons ?? []].flat().map((operand, index) => {
    const site = holder.at('exemptedComparisons', index);
    const name = textOperand({ operand, site });
    return NEVER_COUNTED.includes(name) ? name : choiceOf(name, CHECKS, site);
  });
  return new Set(names);
}

export function compile(input: OperatorInput): CompiledOperator {
  const text = textOperand(input);
  const awareness =
    choiceOption(input, 'namespaceAwareness', ['STRICT', 'LEGACY', 'NONE']) ?? 'STRICT';
  const document = input.site.parse('bad-xml', 'XML', () =>
    parseXml(text, { keepsNamespaces: awareness === 'STRICT' }),
  );
  const expected = shapeOf(document, awareness);
  const hasPlaceholders = flagOption(input, 'enablePlaceholders');
  if (!hasPlaceholders && text.includes('${xmlunit.')) {
    input.site.warn(
      'ignored-key',
      'holds a placeholder, which is compared as text.',
      'Add "enablePlaceholders": true.',
    );
  }
  const comparison = new XmlComparison({
    exempted: exemptionsOf(input),
    sortsByText: flagOption(input, 'ignoreOrderOfSameNode'),
    placeholders: compilePlaceholders(hasPlaceholders ? valuesIn(expected) : [], input),
  });
  const read = (value: Content | undefined): Shape | undefined => value?.read(READERS[awareness]);
  return {
    describe: () => `XML equal to ${text}`,
    matches(value) {
      const actual = read(value);
      return actual !== undefined && comparison.differences(expected, actual).next().done === true;
    },
    differ(value) {
      const actual = read(value);
      const [first, ...others] = actual ? comparison.differences(expected, actual) : [];
      if (!first) return { distance: 1, within: '(not XML)' };
      return differenceAt(first.path, others.length, first.expected, first.actual);
    },
  };
}
