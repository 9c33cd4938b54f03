import { parseJson } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import type { JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { jsonEquality, sameTypeAndValue } from '../../matchers/equal-to-json.js';
import { bodyMatcher } from '../../matchers/field-matchers.js';
import { matcherFrom } from '../../matchers/operators.js';
import type { CompiledOperator } from '../../matchers/operator.js';
import { not } from '../../matchers/request-logic.js';
import { formFields, type Fields } from '../../model/fields.js';
import type { MockRequest } from '../../model/request.js';
import { textAt } from '../reader.js';
import { allOf, json, type Criteria } from '../translation.js';
import { readBody, type BodyDefinition } from './body.js';
import type { Context } from './context.js';
import { keyMatcher, nativeKeyRule, readKeyRules } from './key-values.js';
import { textRule } from './text-rule.js';

const readForm = (text: string): Fields => formFields(text, undefined);
const formOf = ({ body }: MockRequest): Fields => body?.read(readForm) ?? new Map();

function criteriaOf({ type, content, site, options }: BodyDefinition, context: Context): Criteria {
  const operator = (members: Record<string, unknown>): CompiledOperator =>
    matcherFrom(json(members), site, context.files);
  const criteriaFrom = (members: Record<string, unknown>, custom?: CompiledOperator): Criteria => {
    const spec = json(members);
    const matcher = bodyMatcher(custom ?? operator(members));
    return {
      matchers: [{ ...matcher, criterion: ['mockserver body', spec] }],
      native: json({ bodyPatterns: [spec] }),
    };
  };
  const text = (): string => textAt(content, site);
  switch (type) {
    case 'STRING': {
      const bare = text().replace(/^!/, '');
      const criteria = bare
        ? criteriaFrom({ [options.flag('subString') ? 'contains' : 'equalTo']: bare })
        : allOf([]);
      return bare && bare !== text() ? negated(criteria, bare) : criteria;
    }
    case 'REGEX': {
      const rule = textRule(text());
      return criteriaFrom(rule.native(), {
        describe: () => rule.description,
        matches: (value) => !!value && rule.finds(value.text),
      });
    }
    case 'JSON': {
      const expected =
        typeof content === 'string'
          ? site.parse('bad-json', 'JSON', () => parseJson(content, { bareWords: true }))
          : content;
      const isLenient =
        options.choice('matchType', ['STRICT', 'ONLY_MATCHING_FIELDS']) !== 'STRICT';
      const equality = jsonEquality(
        expected,
        { anyOrder: isLenient, allowsExtras: isLenient, sameNumber: sameTypeAndValue },
        site,
      );
      if (/[:,[]-?\d/.test(printJson(expected))) {
        context.translation.bend(site, 'take 1 and 1.0 as equal');
      }
      const equalToJson = typeof expected === 'string' ? printJson(expected) : expected;
      return criteriaFrom(
        {
          equalToJson,
          ignoreArrayOrder: isLenient || undefined,
          ignoreExtraElements: isLenient || undefined,
        },
        equality,
      );
    }
    case 'JSON_SCHEMA':
      return criteriaFrom({ matchesJsonSchema: content, schemaVersion: 'V7' });
    case 'JSON_PATH': {
      const found = operator({ matchesJsonPath: text() });
      const emptyObject = operator({ matchesJsonPath: { expression: text(), equalToJson: {} } });
      return criteriaFrom(
        { matchesJsonPath: text() },
        {
          ...found,
          indexKeys: undefined,
          matches: (value) => found.matches(value) || emptyObject.matches(value),
        },
      );
    }
    case 'XML': {
      const spec = {
        equalToXml: text(),
        enablePlaceholders: text().includes('${xmlunit.') || undefined,
      };
      const equality = operator(spec);
      // Natively, an element in no namespace stands for one in any.
      const isBare = operator({
        matchesXPath: { expression: "count(//*[namespace-uri() != ''])", equalTo: '0' },
        xPathNamespaces: { _: '_' },
      });
      return criteriaFrom(
        spec,
        text().includes('xmlns')
          ? equality
          : { ...equality, matches: (value) => equality.matches(value) && isBare.matches(value) },
      );
    }
    case 'XML_SCHEMA':
      return criteriaFrom({ matchesXmlSchema: text() });
    case 'XPATH':
      return criteriaFrom({
        matchesXPath: { expression: `boolean(${text()})`, equalTo: 'true' },
        xPathNamespaces: options.value('namespacePrefixes'),
      });
    case 'BINARY':
      return criteriaFrom({ binaryEqualTo: text() });
    case 'FILE':
      return criteriaFrom({ equalToFile: text() });
    case 'PARAMETERS':
      return allOf(
        readKeyRules(content, site).map((rule) => ({
          matchers: [{ ...keyMatcher(rule, 'form field', formOf), readsBody: true }],
          native: nativeKeyRule(rule, 'formParameters', context),
        })),
      );
    case 'ALL_OF':
      return allOf(options.list('bodyAllOf', (item, at) => bodyCriteria(item, at, context)));
  }
}

export function negated({ matchers, native }: Criteria, written: JsonValue): Criteria {
  return { matchers: [not(matchers, printJson(written))], native: json({ not: native }) };
}

export function bodyCriteria(value: JsonValue, site: Site, context: Context): Criteria {
  const body = readBody(value, site);
  const positive = criteriaOf(body, context);
  const { matchers, native } = body.options.flag('not')
    ? negated(positive, body.content)
    : positive;
  if (!body.options.flag('optional')) return { matchers, native };
  return {
    matchers: matchers.map((matcher) => ({
      ...matcher,
      indexKeys: undefined,
      criterion: undefined,
      matches: (request) => !request.body || matcher.matches(request),
    })),
    native: json({ anyOf: [{ bodyPatterns: [{ absent: true }] }, native] }),
  };
}
