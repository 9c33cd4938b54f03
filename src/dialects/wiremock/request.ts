import { printJson } from '../../base/json-print.js';
import type { JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import * as fields from '../../matchers/field-matchers.js';
import * as graphql from '../../matchers/graphql/graphql-matchers.js' with { load: 'deferred' };
import { multipartMatcher } from '../../matchers/multipart-matcher.js';
import { compileValueMatcher } from '../../matchers/operators.js';
import { PathTemplate, type PathVariables } from '../../matchers/path-template.js';
import { anyOf, narrowerRoute, not, widerRoute } from '../../matchers/request-logic.js';
import {
  exactUrl,
  methodMatcher,
  regexUrl,
  templateUrl,
  type UrlMatcher,
} from '../../matchers/route-matchers.js';
import type { StubFiles } from '../../model/body-files.js';
import type { Part } from '../../model/multipart.js';
import type { Matcher, Route } from '../../model/stub.js';
import type { MultipartDefinition, RequestDefinition } from './definition.js';

export interface CompiledRequest {
  route: Route;
  matchers: Matcher[];
  /** The path templates, in the order in which they are tried for variables. */
  pathTemplates: PathTemplate[];
}

type NamedField = (name: string, spec: JsonValue, site: Site) => Matcher;

/** The keys that map names to matchers. */
const NAMED_FIELDS = {
  queryParameters: (name, spec, site) =>
    fields.compileRepeatableField(
      `query ${name}`,
      (request) => request.query.get(name),
      spec,
      site,
    ),
  headers: fields.compileHeader,
  cookies: (name, spec, site) => fields.cookieMatcher(name, compileValueMatcher(spec, site)),
  formParameters: (name, spec, site) => ({
    ...fields.compileRepeatableField(
      `form field ${name}`,
      (request) => request.form.get(name),
      spec,
      site,
    ),
    readsBody: true,
  }),
} satisfies Record<string, NamedField>;

const NAMED_KEYS = Object.keys(NAMED_FIELDS) as (keyof typeof NAMED_FIELDS)[];

function pathParameter(template: PathTemplate, written: string): NamedField {
  return (name, spec, site) =>
    fields.fieldMatcher(
      `path parameter ${name}`,
      ({ path }) => {
        const value = template.variables(path).get(name);
        return value === undefined ? undefined : [value];
      },
      compileValueMatcher(spec, site),
      `path parameter ${name} of ${written}`,
    );
}

export function methodsOf({ method = 'ANY' }: RequestDefinition): string[] | undefined {
  const name = method.toUpperCase();
  if (name === 'ANY') return undefined;
  return name === 'GET_OR_HEAD' ? ['GET', 'HEAD'] : [name];
}

function compileUrl(request: RequestDefinition, site: Site): UrlMatcher | undefined {
  const { url, urlPattern, urlPath, urlPathPattern, urlPathTemplate } = request;
  if (url !== undefined) return exactUrl('url', url);
  if (urlPattern !== undefined) return regexUrl('url', urlPattern, site.at('urlPattern'));
  if (urlPath !== undefined) return exactUrl('path', urlPath);
  if (urlPathPattern !== undefined) {
    return regexUrl('path', urlPathPattern, site.at('urlPathPattern'));
  }
  return urlPathTemplate === undefined
    ? undefined
    : templateUrl(urlPathTemplate, new PathTemplate(urlPathTemplate));
}

function compileMultipart(pattern: MultipartDefinition, site: Site, files: StubFiles): Matcher {
  const { name, fileName, matchingType = 'ANY', headers = {}, bodyPatterns = [] } = pattern;
  const matchers: Matcher<Part>[] = [
    ...(fileName
      ? [fields.exactMatcher<Part>('file name', (part) => part.fileName, fileName)]
      : []),
    ...Object.entries(headers).map(([key, spec]) =>
      fields.compileHeader(key, spec, site.at('headers', key)),
    ),
    ...bodyPatterns.map((spec, index) =>
      fields.bodyMatcher(compileValueMatcher(spec, site.at('bodyPatterns', index), files)),
    ),
  ];
  return multipartMatcher(matchers, matchingType, name);
}

const NEVER: Matcher = {
  matches: () => false,
  explain: () => ({
    field: 'customMatcher',
    expected: 'a Java extension, which mockctl cannot run',
    distance: 1,
  }),
};

/**
 * Compiles all but `allOf`, `anyOf` and `not`. Matchers come cheapest first, since the first that
 * fails ends the test.
 */
function compileFields(request: RequestDefinition, site: Site, files: StubFiles): CompiledRequest {
  const methods = methodsOf(request);
  const url = site.attempt(() => compileUrl(request, site));
  const matchers = [methods && methodMatcher(methods), url?.matcher];
  const add = (criterion: JsonValue, compile: () => Matcher): unknown =>
    matchers.push(site.attempt(() => Object.assign(compile(), { criterion })));
  const addNamed = (
    key: keyof typeof NAMED_FIELDS | 'pathParameters',
    compile: NamedField,
  ): void => {
    for (const [name, spec] of Object.entries(request[key] ?? {})) {
      const place = key === 'pathParameters' ? (request.urlPathTemplate ?? '') : key;
      add([place, key === 'headers' ? name.toLowerCase() : name, spec], () =>
        compile(name, spec, site.at(key, name)),
      );
    }
  };

  const { scheme, port, bodyPatterns = [] } = request;
  if (scheme !== undefined) {
    add(scheme, () => fields.exactMatcher('scheme', (incoming) => incoming.scheme, scheme));
  }
  if (port !== undefined) {
    add(port, () => fields.exactMatcher('port', (incoming) => String(incoming.port), String(port)));
  }
  for (const key of ['host', 'clientIp'] as const) {
    const spec = request[key];
    if (spec === undefined) continue;
    add([key, spec], () =>
      fields.fieldMatcher(
        key,
        (incoming) => [incoming[key]],
        compileValueMatcher(spec, site.at(key)),
        key,
      ),
    );
  }
  if (url?.template) addNamed('pathParameters', pathParameter(url.template, url.pattern ?? ''));
  for (const key of NAMED_KEYS) if (request[key]) addNamed(key, NAMED_FIELDS[key]);
  const { username, password = '' } = request.basicAuthCredentials ?? request.basicAuth ?? {};
  if (username !== undefined) {
    add(['auth', username, password], () => fields.basicAuthMatcher(username, password));
  }
  for (const [index, spec] of bodyPatterns.entries()) {
    add(['body', spec], () =>
      fields.bodyMatcher(compileValueMatcher(spec, site.at('bodyPatterns', index), files)),
    );
  }
  for (const [index, pattern] of request.multipartPatterns?.entries() ?? []) {
    add(['part', printJson(pattern)], () =>
      compileMultipart(pattern, site.at('multipartPatterns', index), files),
    );
  }
  if (request.graphql) {
    matchers.push(...graphql.graphqlMatchers(request.graphql, site.at('graphql'), files));
  }
  if (request.customMatcher) matchers.push(NEVER);
  return {
    route: { methods, kind: url?.kind ?? 'prefix', text: url?.text ?? '', pattern: url?.pattern },
    matchers: matchers.filter((matcher) => matcher !== undefined),
    pathTemplates: url?.template ? [url.template] : [],
  };
}

function both(a: CompiledRequest, b: CompiledRequest): CompiledRequest {
  const matchers = a.matchers.concat(b.matchers);
  const pathTemplates = a.pathTemplates.concat(b.pathTemplates);
  return { route: narrowerRoute(a.route, b.route), matchers, pathTemplates };
}

export function compileRequest(
  request: RequestDefinition,
  site: Site,
  files: StubFiles,
): CompiledRequest {
  const inner = (key: 'allOf' | 'anyOf'): CompiledRequest[] =>
    request[key]?.map((each, index) => compileRequest(each, site.at(key, index), files)) ?? [];
  let compiled = inner('allOf').reduce(both, compileFields(request, site, files));
  const alternatives = inner('anyOf');
  if (alternatives.length) {
    compiled = both(compiled, {
      route: alternatives.map(({ route }) => route).reduce(widerRoute),
      matchers: [
        {
          ...anyOf(alternatives.map(({ matchers }) => matchers)),
          criterion: ['anyOf', printJson(request.anyOf)],
        },
      ],
      pathTemplates: alternatives.flatMap(({ pathTemplates }) => pathTemplates),
    });
  }
  if (request.not) {
    const { matchers } = compileRequest(request.not, site.at('not'), files);
    const written = printJson(request.not);
    compiled.matchers.push({ ...not(matchers, written), criterion: ['not', written] });
  }
  return compiled;
}

/** Reads path variables with the first template that fits the path. */
export function variablesOf({ pathTemplates }: CompiledRequest): PathVariables | undefined {
  if (pathTemplates.length < 2) return pathTemplates[0];
  return {
    variables: (path) =>
      pathTemplates.find((each) => each.matches(path))?.variables(path) ??
      new Map<string, string>(),
  };
}
