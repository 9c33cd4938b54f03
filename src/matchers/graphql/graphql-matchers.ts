import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  objectOf,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import type { StubFiles } from '../../model/body-files.js';
import { Content } from '../../model/content.js';
import type { Matcher, Mismatch } from '../../model/stub.js';
import { jsonEquality } from '../equal-to-json.js';
import { bodyMatcher, fieldMatcher } from '../field-matchers.js';
import { compileValueMatcher } from '../operators.js';
import { graphqlOf, type GraphqlRequest } from './request.js';
import { firstDifference, parseOperations } from './shape.js';

export interface GraphqlPattern {
  operationName?: JsonValue;
  query?: string;
  variables?: JsonObject;
}

type GraphqlMatcher = Matcher<GraphqlRequest>;

/**
 * The keys that make `variables` a matcher instead of literal values. No variable is likely to have
 * one of these names, whereas an input may well be `{"contains": …}`.
 */
const JSON_OPERATOR = /^(equalToJson|matchesJsonPath|matchesJsonSchema)(File)?$/;

function nameMatcher(spec: JsonValue, site: Site): GraphqlMatcher {
  const matcher = compileValueMatcher(
    isJsonObject(spec) ? spec : objectOf({ equalTo: spec }),
    site,
  );
  const inner = fieldMatcher<GraphqlRequest>(
    'GraphQL operation',
    ({ operationName: name }) => (name === undefined ? undefined : [name]),
    matcher,
  );
  // All stubs of an endpoint share its URL, so the operation's name tells best which stub was
  // meant. A wrong name therefore adds to the distance.
  return {
    ...inner,
    explain: (request) => ({
      ...inner.explain(request),
      distance: 2 + inner.explain(request).distance,
    }),
  };
}

function queryMatcher(query: string, site: Site): GraphqlMatcher {
  const operations = site.parse('bad-graphql', 'GraphQL', () => parseOperations(query));
  const [first] = operations;
  if (!first) {
    return site.fail(
      'bad-graphql',
      'has no operation.',
      'Write a query, a mutation or a subscription.',
    );
  }
  return {
    matches: ({ shape }) =>
      typeof shape !== 'string' && operations.some((each) => !firstDifference(each.shape, shape)),
    explain({ operationName, shape }): Mismatch {
      const meant = operations.find(({ name }) => name === operationName) ?? first;
      if (typeof shape === 'string') {
        return {
          field: 'GraphQL query',
          expected: [...meant.shape.keys()].join(', '),
          actual: shape,
          distance: 1,
        };
      }
      const { path = [], missing = [], extra = [] } = firstDifference(meant.shape, shape) ?? {};
      return {
        field: path.length ? `GraphQL ${path.join(' > ')}` : 'GraphQL query',
        expected: missing.join(', ') || 'no other field',
        actual: extra.join(', ') || undefined,
        hint: extra.includes('__typename')
          ? 'Some clients add __typename. Add it to the stub, or match by operationName.'
          : undefined,
        distance: path.length ? 0.5 : 2,
      };
    },
  };
}

function variablesMatcher(spec: JsonObject, site: Site, files: StubFiles): GraphqlMatcher {
  const isMatcher = Object.keys(spec).some((key) => JSON_OPERATOR.test(key));
  const inner = bodyMatcher(
    isMatcher
      ? compileValueMatcher(spec, site, files)
      : jsonEquality(spec, { anyOrder: false, allowsExtras: false }, site),
  );
  /** Keeps only the variables that the stub names. As with headers, the others may be anything. */
  function namedVariables({ variables }: GraphqlRequest): { body: Content } {
    const all = isMatcher ? undefined : variables.read(jsonOrUndefined);
    return {
      body: isJsonObject(all)
        ? new Content(printJson(jsonObject(Object.keys(spec).map((key) => [key, all[key]]))))
        : variables,
    };
  }
  return {
    matches: (request) => inner.matches(namedVariables(request)),
    explain(request) {
      const mismatch = inner.explain(namedVariables(request));
      return { ...mismatch, field: mismatch.field.replace(/^body/, 'GraphQL variables') };
    },
  };
}

/**
 * Compiles a GraphQL pattern. The first matcher tests whether the request is GraphQL at all. The
 * others pass a request that is not, so that a miss reports this only once.
 */
export function graphqlMatchers(
  { operationName, query, variables }: GraphqlPattern,
  site: Site,
  files: StubFiles,
): Matcher[] {
  const isGraphql: Matcher = {
    readsBody: true,
    criterion: ['graphql'],
    matches: (request) => typeof graphqlOf(request) !== 'string',
    explain: (request) => ({
      field: 'GraphQL',
      expected: 'one operation',
      actual: graphqlOf(request) as string,
      distance: 3,
    }),
  };
  const part = <T extends JsonValue>(
    key: string,
    spec: T | undefined,
    compile: (spec: T, at: Site, files: StubFiles) => GraphqlMatcher,
  ): Matcher[] => {
    const matcher =
      spec === undefined ? undefined : site.attempt(() => compile(spec, site.at(key), files));
    if (!matcher) return [];
    return [
      {
        readsBody: true,
        criterion: ['graphql', key, spec ?? null],
        matches(request) {
          const parsed = graphqlOf(request);
          return typeof parsed === 'string' || matcher.matches(parsed);
        },
        explain: (request) => matcher.explain(graphqlOf(request) as GraphqlRequest),
      },
    ];
  };
  return [
    isGraphql,
    ...part('operationName', operationName, nameMatcher),
    ...part('query', query, queryMatcher),
    ...part('variables', variables, variablesMatcher),
  ];
}
