// Whether a request is one that an operation allows.
import { bodyMatcher, fieldMatcher } from '../matchers/field-matchers.js';
import { compileSchema, type Validate } from '../matchers/json-schema/drafts.js';
import { violationAt } from '../matchers/json-schema/matches-json-schema.js';
import type { CompiledOperator } from '../matchers/operator.js';
import { PathTemplate } from '../matchers/path-template.js';
import { anyOf, widerRoute } from '../matchers/request-logic.js';
import { methodMatcher, templateUrl } from '../matchers/route-matchers.js';
import { percentDecode, type Fields } from '../model/fields.js';
import { wholeJsonOrUndefined } from '../model/json-parse.js';
import { printJson } from '../model/json-print.js';
import {
  isJsonObject,
  JSON_NUMBER,
  jsonNumber,
  jsonObject,
  objectOf,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../model/json.js';
import type { MockRequest } from '../model/request.js';
import type { Matcher, Route } from '../model/stub.js';
import type { Media, OpenApi, Operation, Parameter } from './document.js';

/** Compiled at first use, since a description can have hundreds of schemas. One that is not valid allows anything. */
function validatorOf(schema: JsonValue, api: OpenApi): Validate {
  let validate: Validate | undefined;
  function compile(): Validate {
    const references = [...api.reachedFrom(schema)];
    const localised = (value: JsonValue): JsonValue => {
      if (Array.isArray(value)) return value.map(localised);
      if (!isJsonObject(value)) return value;
      if (typeof value.$ref === 'string') return objectOf({ $ref: `#/definitions/s${references.indexOf(value.$ref)}` });
      // A client does not send what only the server writes.
      const isSent = (name: JsonValue): boolean =>
        api.object(api.object(value.properties)[scalarText(name) ?? '']).readOnly !== true;
      return jsonObject(
        Object.entries(value).map(([key, member]) => [
          key,
          key === 'required' && Array.isArray(member) ? member.filter(isSent) : localised(member),
        ]),
      );
    };
    const definitions = jsonObject(
      references.map((reference, index) => [`s${index}`, localised(api.target(reference))]),
    );
    try {
      return compileSchema(
        objectOf({ allOf: [localised(schema)], definitions }),
        api.version.startsWith('3.1') ? 'V202012' : 'V4',
      );
    } catch {
      return () => undefined;
    }
  }
  return (value) => (validate ??= compile())(value);
}

/** Text from a URL, a header or a form, as the type that its schema wants. */
function typed(texts: readonly string[], given: JsonValue | undefined, api: OpenApi, separator?: string): JsonValue {
  const { type, items } = api.object(given);
  const [types, [text = '']] = [[type].flat(), texts];
  if (types.includes('array')) {
    return (separator ? texts.flatMap((each) => each.split(separator)) : texts).map((each) =>
      typed([each], items, api),
    );
  }
  if (types.includes('string')) return text;
  return JSON_NUMBER.test(text) ? jsonNumber(text) : /^(true|false)$/.test(text) ? text === 'true' : text;
}

type ValuesOf = (request: MockRequest) => readonly string[] | undefined;

function parameterMatcher(
  { name, place, isRequired, schema, separator }: Parameter,
  valuesOf: ValuesOf,
  api: OpenApi,
): Matcher[] {
  // The members of an object come under names of their own.
  if (api.object(schema).type === 'object') return [];
  const validate = validatorOf(schema, api);
  const violationOf = (values: readonly string[]): string | undefined =>
    validate(typed(values, schema, api, separator))?.message;
  return [
    {
      matches(request) {
        const values = valuesOf(request);
        return values ? violationOf(values) === undefined : !isRequired;
      },
      explain(request) {
        const values = valuesOf(request);
        const expected = values ? `by the schema, it ${violationOf(values)}` : 'a value';
        return { field: `${place} ${name}`, expected, actual: values && printJson(values.join(', ')), distance: 1 };
      },
    },
  ];
}

function valuesIn(place: string, name: string, templates: readonly PathTemplate[]): ValuesOf {
  if (place === 'header') return ({ headers }) => headers.get(name.toLowerCase());
  if (place !== 'path') return (request) => (place === 'cookie' ? request.cookies : request.query).get(name);
  return ({ path }) => {
    const value = templates
      .find((template) => template.matches(path))
      ?.variables(path)
      .get(name);
    return value === undefined ? undefined : [percentDecode(value)];
  };
}

function credentialMatcher({ type, scheme, in: place, name }: JsonObject): Matcher {
  const word =
    type === 'http' ? scalarText(scheme) : type === 'basic' ? type : type === 'apiKey' ? undefined : 'Bearer';
  const [where, key] =
    word === undefined ? [scalarText(place) ?? '', scalarText(name) ?? ''] : ['header', 'Authorization'];
  return fieldMatcher(`${where} ${key}`, valuesIn(where, key, []), {
    describe: () => (word === undefined ? 'an API key' : `credentials that start with "${word} "`),
    matches: (value) =>
      !!value?.text && (word === undefined || value.text.toLowerCase().startsWith(`${word.toLowerCase()} `)),
  });
}

const mediaTypeOf = (text = ''): string => text.replace(/;.*/, '').trim().toLowerCase();

function fitsType(range: string, request: MockRequest): boolean {
  const [wanted, given] = [mediaTypeOf(range), mediaTypeOf(request.header('content-type'))];
  return wanted === given || wanted === '*/*' || wanted === given.replace(/\/.*/, '/*');
}

function mediaMatchers({ type, schema }: Media, api: OpenApi): Matcher[] {
  const ofType: Matcher = {
    matches: (request) => fitsType(type, request),
    explain: (request) => ({
      field: 'header Content-Type',
      expected: type,
      actual: request.header('content-type'),
      distance: 1,
    }),
  };
  const isForm = type.includes('x-www-form-urlencoded');
  if (schema === undefined || !(isForm || /json/i.test(type))) return [ofType];
  const validate = validatorOf(schema, api);
  const formOf = (fields: Fields): JsonValue =>
    jsonObject(
      Array.from(fields, ([name, values]) => [
        name,
        typed(values, api.object(api.object(schema).properties)[name], api),
      ]),
    );
  const fitting = (value: JsonValue | undefined): CompiledOperator => ({
    describe: () => 'a body that fits the schema',
    matches: () => value !== undefined && !validate(value),
    differ: () => (value === undefined ? { distance: 1, within: '(not JSON)' } : violationAt(validate(value), value)),
  });
  const of = (request: MockRequest): Matcher =>
    bodyMatcher(fitting(isForm ? formOf(request.form) : request.body?.read(wholeJsonOrUndefined)));
  return [
    ofType,
    {
      readsBody: true,
      matches: (request) => of(request).matches(request),
      explain: (request) => of(request).explain(request),
    },
  ];
}

/** With one alternative, each of its differences is shown by itself. */
export const oneOf = (alternatives: readonly Matcher[][]): Matcher[] =>
  alternatives.length > 1 ? [anyOf(alternatives)] : (alternatives[0] ?? []);

function bodyMatchers({ body }: Operation, api: OpenApi): Matcher[] {
  if (!body) return [];
  const fitting = oneOf(body.content.map((media) => mediaMatchers(media, api)));
  if (body.isRequired) return [bodyMatcher({ describe: () => 'a body', matches: (value) => !!value }), ...fitting];
  return fitting.map((matcher) => ({
    ...matcher,
    readsBody: true,
    matches: (request) => !request.body || matcher.matches(request),
  }));
}

export interface OperationPattern {
  route: Route;
  matchers: Matcher[];
  templates: PathTemplate[];
}

export function operationPattern(operation: Operation, api: OpenApi, prefix = ''): OperationPattern {
  const paths = operation.basePaths.map((base) => prefix + base + operation.path);
  const templates = paths.map((path) => new PathTemplate(path));
  const urls = templates.map((template, index) => templateUrl(paths[index] ?? '', template));
  const methods = [operation.method];
  return {
    templates,
    route: urls.map(({ kind, text, pattern }): Route => ({ methods, kind, text, pattern })).reduce(widerRoute),
    matchers: [
      methodMatcher(methods),
      ...oneOf(urls.map(({ matcher }) => [matcher])),
      ...operation.parameters.flatMap((each) =>
        parameterMatcher(each, valuesIn(each.place, each.name, templates), api),
      ),
      ...oneOf(operation.security.map((schemes) => schemes.map(credentialMatcher))),
      ...bodyMatchers(operation, api),
    ],
  };
}
