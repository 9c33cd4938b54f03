import { decodeFile } from '../base/file-encoding.js';
import { describeJson, isJsonObject, type JsonObject, type JsonValue } from '../base/json.js';
import type { Site } from '../base/site.js';
import { closestName, suggestName } from '../base/text.js';
import type { StubFiles } from '../model/body-files.js';
import * as dates from './dates/date-operators.js' with { load: 'deferred' };
import { equalToJson } from './equal-to-json.js';
import { fromFile } from './from-file.js';
import * as jsonSchema from './json-schema/matches-json-schema.js' with { load: 'deferred' };
import * as logic from './logic-operators.js';
import { matchesJsonPath } from './matches-json-path.js';
import type { Operator, OperatorInput, ValueMatcher } from './operator.js';
import * as text from './text-operators.js';
import * as xmlEquality from './xml/equal-to-xml.js' with { load: 'deferred' };
import * as xPath from './xml/matches-x-path.js' with { load: 'deferred' };
import * as xmlSchema from './xml/matches-xml-schema.js' with { load: 'deferred' };

/** An operator whose code is loaded when a stub first uses it. */
function deferred(options: readonly string[], module: Pick<Operator, 'compile'>): Operator {
  return { options, compile: (input) => module.compile(input) };
}

const XML_OPTIONS = [
  'enablePlaceholders',
  'placeholderOpeningDelimiterRegex',
  'placeholderClosingDelimiterRegex',
  'exemptedComparisons',
  'ignoreOrderOfSameNode',
  'namespaceAwareness',
];

const DATE_OPTIONS = [
  'actualFormat',
  'expectedOffset',
  'expectedOffsetUnit',
  'truncateExpected',
  'truncateActual',
  'applyTruncationLast',
];

function dateOperator(relation: dates.Relation): Operator {
  return {
    options: DATE_OPTIONS,
    compile: (input) => dates.comparisonOperator(relation).compile(input),
  };
}

const matchesJsonSchema = deferred(['schemaVersion'], jsonSchema);
const equalToXml = deferred(XML_OPTIONS, xmlEquality);
const matchesXmlSchema: Operator = {
  ...deferred([], xmlSchema),
  prepare: () => xmlSchema.prepare(),
};

const asText = (bytes: Buffer, label: string): string => decodeFile(bytes, label).text;

/** Every test of a value, by its key in a stub. */
export const OPERATORS: ReadonlyMap<string, Operator> = new Map(
  Object.entries({
    equalTo: text.equalTo,
    contains: text.contains,
    doesNotContain: text.doesNotContain,
    matches: text.matches,
    doesNotMatch: text.doesNotMatch,
    matchesPathTemplate: text.matchesPathTemplate,
    binaryEqualTo: text.binaryEqualTo,
    equalToJson,
    matchesJsonPath,
    matchesJsonSchema,
    equalToXml,
    matchesXPath: deferred(['xPathNamespaces'], xPath),
    before: dateOperator('before'),
    after: dateOperator('after'),
    equalToDateTime: dateOperator('equal to'),
    absent: logic.absent,
    anything: logic.anything,
    and: logic.and,
    or: logic.or,
    not: logic.not,
    startsWith: text.startsWith,
    endsWith: text.endsWith,
    matchesXmlSchema,
    equalToFile: fromFile(text.binaryEqualTo, '', (bytes) => bytes.toString('base64')),
    equalToJsonFile: fromFile(equalToJson, '{}', asText),
    equalToXmlFile: fromFile(equalToXml, '<a/>', asText),
    matchesJsonSchemaFile: fromFile(matchesJsonSchema, '{}', asText),
  }),
);

const ALL_OPTIONS = [...OPERATORS.values()].flatMap((operator) => operator.options ?? []);

/**
 * Compiles a matcher such as `{"equalTo": "a"}`. As in WireMock, only its first operator counts.
 */
export function compileValueMatcher(
  spec: JsonValue,
  site: Site,
  files?: StubFiles,
  beside: readonly string[] = [],
): ValueMatcher {
  if (!isJsonObject(spec)) {
    const fix = `Write it as {"equalTo": ${typeof spec === 'string' ? describeJson(spec) : '"text"'}}.`;
    site.fail('wrong-type', `must be a matcher, but is ${describeJson(spec)}.`, fix);
  }
  const keys = Object.keys(spec).filter((key) => spec[key] !== null && !beside.includes(key));
  const name = keys.find((key) => OPERATORS.has(key)) ?? '';
  const operator = OPERATORS.get(name) ?? failWithoutOperator(spec, keys, site);
  for (const key of keys) {
    if (key !== name && !operator.options?.includes(key)) {
      warnOfIgnored(key, spec, name, site.at(key));
    }
  }
  return compileOperator(name, operator, spec, site, site.at(name), files);
}

/**
 * Compiles a matcher that was translated from another stub format. The first key of `spec` is the
 * operator, and `site` is where that format wrote the operand.
 */
export function matcherFrom(spec: JsonObject, site: Site, files?: StubFiles): ValueMatcher {
  const [name = ''] = Object.keys(spec);
  return compileOperator(
    name,
    OPERATORS.get(name) ?? failWithoutOperator(spec, [name], site),
    spec,
    site,
    site,
    files,
  );
}

function compileOperator(
  name: string,
  operator: Operator,
  spec: JsonObject,
  holder: Site,
  site: Site,
  files: StubFiles | undefined,
): ValueMatcher {
  const input: OperatorInput = {
    operand: spec[name] ?? null,
    site,
    options: spec,
    holder,
    files,
    nested: (inner, at, others) => compileValueMatcher(inner, at, files, others),
  };
  return { operator: name, ...operator.compile(input) };
}

function failWithoutOperator(spec: JsonObject, keys: readonly string[], site: Site): never {
  const empty = Object.keys(spec).find((key) => OPERATORS.has(key));
  if (empty) {
    site.at(empty).fail('bad-matcher', 'has no value.', 'Give it one, or use {"absent": true}.');
  }
  const meant = keys
    .map((key) => closestName(key, OPERATORS.keys()))
    .find((name) => name !== undefined);
  const fix = meant
    ? `Did you mean "${meant}"?`
    : `Use one of ${[...OPERATORS.keys()].join(', ')}.`;
  const found = keys.length ? `, only "${keys.join('", "')}"` : '';
  return site.fail('bad-matcher', `has no operator${found}.`, fix);
}

function warnOfIgnored(key: string, spec: JsonObject, operator: string, site: Site): void {
  if (OPERATORS.has(key)) {
    const predicate = `is ignored, because only the first operator ("${operator}") counts.`;
    site.warn('ignored-key', predicate, 'To require both, write {"and": [{…}, {…}]}.');
  } else if (!ALL_OPTIONS.includes(key)) {
    site.warn('unknown-key', 'is not a known key.', suggestName(key, ALL_OPTIONS, 'Remove it.'));
  } else if (spec[key] !== false) {
    const fix =
      key === 'caseInsensitive'
        ? 'Use matches with a pattern that starts with (?i).'
        : 'Remove it.';
    site.warn('ignored-key', `has no effect on "${operator}".`, fix);
  }
}
