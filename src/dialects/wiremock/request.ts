import * as fields from '../../matchers/field-matchers.js';
import { multipartMatcher } from '../../matchers/multipart-matcher.js';
import { compileValueMatcher } from '../../matchers/operators.js';
import { PathTemplate } from '../../matchers/path-template.js';
import { exactUrl, methodMatcher, regexUrl, templateUrl, type UrlMatcher } from '../../matchers/route-matchers.js';
import type { JsonValue } from '../../model/json.js';
import type { Part } from '../../model/multipart.js';
import type { Site } from '../../model/site.js';
import type { Matcher, Route } from '../../model/stub.js';
import type { MultipartDefinition, RequestDefinition } from './definition.js';

export interface CompiledRequest {
  route: Route;
  matchers: Matcher[];
  pathTemplate: PathTemplate | undefined;
}

type NamedField = (name: string, spec: JsonValue, site: Site) => Matcher;

/** The keys that map names to matchers. */
const NAMED_FIELDS = {
  queryParameters: (name, spec, site) =>
    fields.compileRepeatableField(`query ${name}`, (request) => request.query.get(name), spec, site),
  headers: fields.compileHeader,
  cookies: (name, spec, site) => fields.cookieMatcher(name, compileValueMatcher(spec, site)),
  formParameters: (name, spec, site) => ({
    ...fields.compileRepeatableField(`form field ${name}`, (request) => request.form.get(name), spec, site),
    readsBody: true,
  }),
} satisfies Record<string, NamedField>;

const NAMED_KEYS = Object.keys(NAMED_FIELDS) as (keyof typeof NAMED_FIELDS)[];

function pathParameter(template: PathTemplate): NamedField {
  return (name, spec, site) =>
    fields.fieldMatcher(
      `path parameter ${name}`,
      ({ path }) => {
        const value = template.variables(path).get(name);
        return value === undefined ? undefined : [value];
      },
      compileValueMatcher(spec, site),
    );
}

export function methodsOf({ method = 'ANY' }: RequestDefinition): string[] | undefined {
  const name = method.toUpperCase();
  if (name === 'ANY') return undefined;
  return name === 'GET_OR_HEAD' ? ['GET', 'HEAD'] : [name];
}

function compileUrl(request: RequestDefinition, site: Site): (UrlMatcher & { template?: PathTemplate }) | undefined {
  const { url, urlPattern, urlPath, urlPathPattern, urlPathTemplate } = request;
  if (url !== undefined) return exactUrl('url', url);
  if (urlPattern !== undefined) return regexUrl('url', urlPattern, site.at('urlPattern'));
  if (urlPath !== undefined) return exactUrl('path', urlPath);
  if (urlPathPattern !== undefined) return regexUrl('path', urlPathPattern, site.at('urlPathPattern'));
  if (urlPathTemplate === undefined) return undefined;
  const template = new PathTemplate(urlPathTemplate);
  return { ...templateUrl(urlPathTemplate, template), template };
}

function compileMultipart(pattern: MultipartDefinition, site: Site): Matcher {
  const { name, fileName, matchingType = 'ANY', headers = {}, bodyPatterns = [] } = pattern;
  const matchers: Matcher<Part>[] = [
    ...(fileName ? [fields.exactMatcher<Part>('file name', (part) => part.fileName, fileName)] : []),
    ...Object.entries(headers).map(([key, spec]) => fields.compileHeader(key, spec, site.at('headers', key))),
    ...bodyPatterns.map((spec, index) => fields.bodyMatcher(compileValueMatcher(spec, site.at('bodyPatterns', index)))),
  ];
  return multipartMatcher(matchers, matchingType, name);
}

const NEVER: Matcher = {
  matches: () => false,
  explain: () => ({ field: 'customMatcher', expected: 'a Java extension, which mockctl cannot run', distance: 1 }),
};

/** Matchers come cheapest first, since the first that fails ends the test. */
export function compileRequest(request: RequestDefinition, site: Site): CompiledRequest {
  const methods = methodsOf(request);
  const url = site.attempt(() => compileUrl(request, site));
  const matchers = [methods && methodMatcher(methods), url?.matcher];
  const add = (compile: () => Matcher): unknown => matchers.push(site.attempt(compile));
  const addNamed = (key: keyof typeof NAMED_FIELDS | 'pathParameters', compile: NamedField): void => {
    for (const [name, spec] of Object.entries(request[key] ?? {})) add(() => compile(name, spec, site.at(key, name)));
  };

  const { scheme, port, bodyPatterns = [] } = request;
  if (scheme !== undefined) matchers.push(fields.exactMatcher('scheme', (given) => given.scheme, scheme));
  if (port !== undefined) matchers.push(fields.exactMatcher('port', (given) => String(given.port), String(port)));
  for (const key of ['host', 'clientIp'] as const) {
    const spec = request[key];
    if (spec === undefined) continue;
    add(() => fields.fieldMatcher(key, (given) => [given[key]], compileValueMatcher(spec, site.at(key))));
  }
  if (url?.template) addNamed('pathParameters', pathParameter(url.template));
  for (const key of NAMED_KEYS) if (request[key]) addNamed(key, NAMED_FIELDS[key]);
  const credentials = request.basicAuthCredentials ?? request.basicAuth;
  if (credentials) matchers.push(fields.basicAuthMatcher(credentials.username, credentials.password));
  for (const [index, spec] of bodyPatterns.entries()) {
    add(() => fields.bodyMatcher(compileValueMatcher(spec, site.at('bodyPatterns', index))));
  }
  for (const [index, pattern] of request.multipartPatterns?.entries() ?? []) {
    add(() => compileMultipart(pattern, site.at('multipartPatterns', index)));
  }
  if (request.customMatcher) matchers.push(NEVER);
  return {
    route: { methods, kind: url?.kind ?? 'prefix', text: url?.text ?? '' },
    matchers: matchers.filter((matcher) => matcher !== undefined),
    pathTemplate: url?.template,
  };
}
