// A format notes the native spelling of each part while it compiles it. `convert` and WireMock's
// admin API use the result.
import { isUtf8 } from 'node:buffer';
import { METHODS } from 'node:http';
import {
  isJsonObject,
  jsonObject,
  objectOf,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import type { Site } from '../base/site.js';
import { methodMatcher } from '../matchers/route-matchers.js';
import type { Delay } from '../model/delay.js';
import { groupedHeaders } from '../model/headers.js';
import type { Header } from '../model/reply.js';
import type { Matcher, NativeCopy, Route, Stub } from '../model/stub.js';
import { DEFAULT_PRIORITY } from './common.js';

/**
 * Makes a JSON object from plain data that is written in the code. JSON values inside the data stay
 * as they are.
 */
export function json(members: Record<string, unknown>): JsonObject {
  const convert = (value: unknown): JsonValue | undefined => {
    if (Array.isArray(value)) return value.map((item) => convert(item) ?? null);
    const isPlain =
      typeof value === 'object' &&
      value !== null &&
      Object.getPrototypeOf(value) === Object.prototype;
    return isPlain ? json(value as Record<string, unknown>) : (value as JsonValue | undefined);
  };
  return jsonObject(Object.entries(members).map(([key, value]) => [key, convert(value)]));
}

/** Combines two request patterns into one that holds if both do. */
function bothPatterns(a: JsonObject, b: JsonObject): JsonObject {
  const joined = (key: string): JsonValue | undefined => {
    const existing = a[key];
    const added = b[key];
    if (existing === undefined) return added;
    if (/^(bodyPatterns|allOf|multipartPatterns)$/.test(key)) return [existing, added ?? []].flat();
    if (
      !/(Parameters|headers|cookies)$/.test(key) ||
      !isJsonObject(existing) ||
      !isJsonObject(added)
    ) {
      return undefined;
    }
    return Object.keys(added).some((name) => name in existing)
      ? undefined
      : withMembers(existing, added);
  };
  const members = Object.keys(b).map((key) => [key, joined(key)] as const);
  return members.every(([, value]) => value !== undefined)
    ? withMembers(a, Object.fromEntries(members))
    : bothPatterns(a, objectOf({ allOf: [b] }));
}

/** Joins matchers. A single one stays bare, since native `and` and `or` take two or more. */
export const joinMatchers = (operator: 'and' | 'or', specs: readonly JsonObject[]): JsonObject =>
  specs.length === 1 ? (specs[0] as JsonObject) : objectOf({ [operator]: [...specs] });

export const nativeHeaders = (headers: readonly Header[]): JsonObject | undefined =>
  headers.length ? jsonObject(groupedHeaders(headers)) : undefined;

/** The native keys for a body. Template tags in the body stay plain text. */
export function nativeBody(bytes: Buffer): object {
  if (!bytes.length) return {};
  if (!isUtf8(bytes) || bytes.includes(0)) return { base64Body: bytes.toString('base64') };
  return {
    body: bytes.toString(),
    transformerParameters: bytes.includes('{{') ? { disableTemplating: true } : undefined,
  };
}

export interface Criteria {
  matchers: Matcher[];
  /** The same conditions, written as a native request pattern. */
  native: JsonObject;
}

export function allOf(parts: readonly Criteria[]): Criteria {
  return {
    matchers: parts.flatMap(({ matchers }) => matchers),
    native: parts.map(({ native }) => native).reduce(bothPatterns, jsonObject()),
  };
}

/** The criteria that let only `methods` pass. */
export function methodCriteria(
  methods: readonly string[],
  described: string,
): Criteria & Pick<Route, 'methods'> {
  const others = METHODS.filter((method) => !methods.includes(method));
  if (!others.length) return { ...allOf([]), methods: undefined };
  const matcher = methodMatcher(methods);
  const isMost = methods.length > others.length;
  const named = (isMost ? others : methods).map((method) => json({ method }));
  const any = named.length === 1 ? (named[0] as JsonObject) : json({ anyOf: named });
  if (!isMost) {
    return { methods, matchers: [matcher], native: named.length ? any : json({ not: {} }) };
  }
  return {
    methods: undefined,
    matchers: [
      {
        ...matcher,
        explain: (incoming) => ({ ...matcher.explain(incoming), expected: described }),
      },
    ],
    native: json({ not: any }),
  };
}

export const nativeDelay = ({ fixed, distribution }: Delay): object => ({
  fixedDelayMilliseconds: fixed,
  delayDistribution: distribution,
});

export class Translation {
  private readonly losses: [Site, string][] = [];
  private readonly caveats = new Map<string, Site>();

  /** Notes something that a native stub cannot say. `what` completes "… is". */
  lose(site: Site, what: string): void {
    this.losses.push([site, what]);
  }

  /**
   * Notes a difference in the native copy that only unusual requests show. `rule` completes "…
   * will".
   */
  bend(site: Site, rule: string): void {
    this.caveats.set(rule, site);
  }

  /**
   * Builds the native copy of a stub. `request` is its native pattern. The rest is read from the
   * compiled stub, which is the same for all formats.
   */
  copyOf(stub: Stub, request: JsonObject, others: Record<string, unknown> = {}): NativeCopy {
    const { name, priority, scenario, counter, lifetime, answers, order } = stub;
    const share = order === 'random' ? 'weight' : 'repeat';
    const responses = answers.map((answer) =>
      withMembers(answer.document, { [share]: answer.share === 1 ? undefined : answer.share }),
    );
    const document = json({
      name,
      priority: priority === DEFAULT_PRIORITY ? undefined : priority,
      disabled: stub.isDisabled || undefined,
      times: counter && counter.limit > 0 && counter.limit < Infinity ? counter.limit : undefined,
      ttlMilliseconds: lifetime && Math.round(lifetime.milliseconds),
      scenarioName: scenario?.name,
      requiredScenarioState: scenario?.requiredState,
      newScenarioState: scenario?.newState,
      request,
      ...(answers.length > 1
        ? { responseOrder: order, responses }
        : { response: answers[0].document }),
      ...others,
    });
    const fix = 'The stub is copied in its own format, which mockctl serves too.';
    return {
      document,
      losses: this.losses.map(([site, what]) =>
        site.problem(
          'warning',
          'not-converted',
          `is ${what}, which a native stub cannot say.`,
          fix,
        ),
      ),
      caveats: new Map(
        Array.from(this.caveats, ([rule, site]) => [
          rule,
          site.problem(
            'warning',
            'not-converted',
            `will ${rule}. So will others of its kind.`,
            'Check that your requests do not depend on that.',
          ),
        ]),
      ),
    };
  }
}
