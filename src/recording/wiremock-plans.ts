// The plans of the recordings in WireMock's layout: the admin API's, and --record-mappings.
import { isJsonObject, withMembers, type JsonValue } from '../base/json.js';
import { Site } from '../base/site.js';
import type { RecordSpec } from '../dialects/wiremock/definition.js';
import { required } from '../dialects/wiremock/validate.js';
import { requestPattern } from '../instance/patterns.js';
import { matchingAll, type ExchangeTest } from '../instance/requests.js';
import type { Scope } from '../instance/scope.js';
import { parseTarget } from '../model/outbound.js';
import type { RecordingPlan } from './plan.js';
import { WireMockLayout } from './wiremock-layout.js';
import type { Thresholds } from './wiremock-response.js';

const isProxied: ExchangeTest = ({ answer }) => answer?.responder.relays !== undefined;

function parseSize(size: string | undefined, site: Site): number {
  if (size === undefined) return Infinity;
  const [, amount, unit = ''] = /^\s*(\d+(?:[.,]\d+)?)\s*([kmg]?)b?\s*$/i.exec(size) ?? [];
  if (amount === undefined) {
    return site.fail(
      'bad-value',
      `cannot be "${size}".`,
      'Write a size such as "0", "2 kb" or "1 mb".',
    );
  }
  const power = ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  return Number(amount.replace(',', '.')) * 1024 ** power;
}

function thresholdsOf({ extractBodyCriteria: sizes }: RecordSpec, site: Site): Thresholds {
  const criteria = site.at('extractBodyCriteria');
  return {
    text: parseSize(sizes?.textSizeThreshold, criteria.at('textSizeThreshold')),
    binary: parseSize(sizes?.binarySizeThreshold, criteria.at('binarySizeThreshold')),
  };
}

/** WireMock's Java client has a name of its own for one key. */
function withUsualKeys(spec: JsonValue): JsonValue {
  if (!isJsonObject(spec) || spec.requestBodyPatternFactory === undefined) return spec;
  return withMembers(spec, {
    requestBodyPattern: spec.requestBodyPatternFactory,
    requestBodyPatternFactory: undefined,
  });
}

async function selectionOf({ filters }: RecordSpec, scope: Scope): Promise<ExchangeTest> {
  if (!filters) return isProxied;
  const pattern = withMembers(filters, { ids: undefined, allowNonProxied: undefined });
  const matches = matchingAll(await requestPattern(pattern, scope, ['filters']));
  return (exchange) =>
    (filters.allowNonProxied === true || isProxied(exchange)) &&
    (filters.ids?.includes(scope.requests.idOf(exchange)) ?? true) &&
    matches(exchange);
}

/** For a record spec of the admin API. Throws a ProblemError. */
export async function planForSpec(scope: Scope, document: JsonValue): Promise<RecordingPlan> {
  const site = Site.detached();
  const spec = required('recordSpec', withUsualKeys(document), site);
  const { targetBaseUrl: target, transformers = [] } = spec;
  if (target) site.at('targetBaseUrl').parse('bad-value', 'as a target', () => parseTarget(target));
  const thresholds = thresholdsOf(spec, site);
  const selects = await selectionOf(spec, scope);
  for (const [index, name] of transformers.entries()) {
    site
      .at('transformers', index)
      .warn('unsupported', `is "${name}", a Java extension that is not run.`, 'Remove it.');
  }
  for (const problem of site.problems) {
    scope.options.observer.problem({ file: 'record spec', ...problem });
  }
  return {
    layout: new WireMockLayout(scope, { spec, thresholds }),
    selects,
    proxy: target ? { placement: 'added', target } : undefined,
    source: 'journal',
    writes: 'at-stop',
    isStoppable: true,
    logsFiles: false,
  };
}

/**
 * For --record-mappings, which writes a stub for the first of each proxied request. The stubs are
 * not served until a reset or a restart, so the program goes on seeing the real server.
 */
export function planForFlag(scope: Scope, matchHeaders: readonly string[]): RecordingPlan {
  const captureHeaders = Object.fromEntries(matchHeaders.map((name) => [name, {}]));
  return {
    layout: new WireMockLayout(scope, {
      spec: { captureHeaders },
      thresholds: { text: 0, binary: 0 },
      isExact: true,
      keepsFirstOnly: true,
      keeping: 'held',
    }),
    selects: isProxied,
    proxy: undefined,
    source: 'journal',
    writes: 'at-once',
    isStoppable: false,
    logsFiles: true,
  };
}
