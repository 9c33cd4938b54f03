// The request of a contract as a native pattern.
import { textOrJson } from '../../base/json-print.js';
import {
  jsonObject,
  membersOf,
  objectOf,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';
import { Reader, words } from '../reader.js';
import { json } from '../translation.js';
import { bodyCriteria, readBodyRule } from './body.js';
import { regexIn } from './patterns.js';

const BY_REGEX = { keys: words('key regex predefined command regexType') };

/** The native operator of each type of a query's matcher. */
const OPERATORS = {
  equal_to: 'equalTo',
  containing: 'contains',
  matching: 'matches',
  not_matching: 'doesNotMatch',
  absent: 'absent',
  equal_to_json: 'equalToJson',
  equal_to_xml: 'equalToXml',
  binary_equal_to: 'binaryEqualTo',
};

const textMatcher = (value: JsonValue | undefined, regex: string | undefined): JsonObject =>
  objectOf(regex === undefined ? { equalTo: textOrJson(value) } : { matches: regex });

function regexesIn(matchers: Reader | undefined, key: string): Map<string, string | undefined> {
  const all = matchers?.list(key, (value, site) => new Reader(value, site, BY_REGEX)) ?? [];
  return new Map(
    all.map((matcher) => [matcher.text('key') ?? matcher.lacks('key'), regexIn(matcher)]),
  );
}

function queryMatchers(matchers: Reader | undefined): Map<string, JsonObject> {
  const all =
    matchers?.list(
      'queryParameters',
      (value, site) => new Reader(value, site, { keys: words('key type value') }),
    ) ?? [];
  return new Map(
    all.map((matcher) => {
      const type =
        matcher.choice('type', Object.keys(OPERATORS) as (keyof typeof OPERATORS)[]) ??
        matcher.lacks('type');
      const operand =
        type === 'absent' ||
        (type.endsWith('matching')
          ? regexIn(matcher, 'value')
          : textOrJson(matcher.value('value')));
      return [
        matcher.text('key') ?? matcher.lacks('key'),
        objectOf({ [OPERATORS[type]]: operand }),
      ];
    }),
  );
}

/** Makes a matcher for each named value. A matcher in `overrides` takes the place of the value. */
function fieldMatchers(
  values: JsonValue | undefined,
  overrides: ReadonlyMap<string, JsonObject>,
): JsonObject | undefined {
  const fromValues = membersOf(values).map(([name, value]) => {
    const all = [value].flat().map((each) => textMatcher(each, undefined));
    return [name, all.length === 1 ? all[0] : objectOf({ includes: all })] as const;
  });
  return fromValues.length + overrides.size ? jsonObject([...fromValues, ...overrides]) : undefined;
}

function regexMatchers(regexes: ReadonlyMap<string, string | undefined>): Map<string, JsonObject> {
  return new Map(
    [...regexes].flatMap(([name, matches]) =>
      matches === undefined ? [] : [[name, objectOf({ matches })] as const],
    ),
  );
}

function multipartPatterns(multipart: Reader, matchers: Reader | undefined): object[] {
  const regexes = regexesIn(matchers, 'params');
  const fileMatchers =
    matchers?.list(
      'named',
      (value, site) =>
        new Reader(value, site, { keys: words('paramName fileName fileContent contentType') }),
    ) ?? [];
  const named = (name: string, file = ''): object => ({
    matches: `.*\\bname="${quoteRegex(name)}".*${file}`,
  });
  const keys = words(
    'paramName fileName fileContent fileContentAsBytes fileContentFromFileAsBytes contentType fileNameCommand fileContentCommand contentTypeCommand',
  );
  const files = multipart.list('named', (value, site) => {
    const part = new Reader(value, site, { keys });
    const name = part.text('paramName') ?? part.lacks('paramName');
    const regexFor = (key: string): string | undefined => {
      const rule = fileMatchers
        .find((each) => each.text('paramName') === name)
        ?.child(key, BY_REGEX);
      const text = part.text(key);
      return regexIn(rule) ?? (text === undefined ? undefined : quoteRegex(text));
    };
    const fileName = regexFor('fileName') ?? '.*';
    const content = regexFor('fileContent');
    const type = regexFor('contentType');
    return {
      headers: {
        'Content-Disposition': named(name, `filename="(?:${fileName})".*`),
        'Content-Type': type && { matches: `(?:${type})(;.*)?` },
      },
      bodyPatterns: content && [{ matches: content }],
    };
  });
  const fields = membersOf(multipart.value('params')).map(([name, value]) => ({
    headers: { 'Content-Disposition': named(name) },
    bodyPatterns: [textMatcher(value, regexes.get(name))],
  }));
  return [...fields, ...files];
}

export function requestPattern(request: Reader, body: JsonValue | Buffer | undefined): JsonObject {
  const matchers = request.child('matchers', {
    keys: words('url body headers queryParameters cookies multipart'),
  });
  const queryParameters = fieldMatchers(request.value('queryParameters'), queryMatchers(matchers));
  const url = request.text('urlPath') ?? request.text('url') ?? request.lacks('url');
  const regex = regexIn(matchers?.child('url', BY_REGEX));
  const urlKey = request.has('urlPath') || queryParameters ? 'urlPath' : 'url';
  const [typeName = '', type = ''] =
    membersOf(request.value('headers')).find(([name]) => /^content-type$/i.test(name)) ?? [];
  const contentType = textOrJson(type);
  // Clients add a charset or a boundary of their own.
  const anyParameters = typeName
    ? [[typeName, `(?i)${quoteRegex(contentType.replace(/\s*;.*/, ''))}\\s*(;.*)?`] as const]
    : [];
  const headerRegexes = [...regexesIn(matchers, 'headers')].filter(
    ([, each]) => each !== undefined,
  );
  const shape = { keys: ['params', 'named'] };
  const multipart = request.child('multipart', shape);
  return json({
    method: request.text('method')?.toUpperCase() ?? request.lacks('method'),
    ...(regex === undefined ? { [urlKey]: url } : { [`${urlKey}Pattern`]: regex }),
    queryParameters,
    headers: fieldMatchers(
      request.value('headers'),
      regexMatchers(new Map([...anyParameters, ...headerRegexes])),
    ),
    cookies: fieldMatchers(request.value('cookies'), regexMatchers(regexesIn(matchers, 'cookies'))),
    ...bodyCriteria(body, contentType, matchers?.list('body', readBodyRule) ?? []),
    multipartPatterns:
      multipart && multipartPatterns(multipart, matchers?.child('multipart', shape)),
  });
}
