import { isJsonObject, withMembers, type JsonValue } from '../base/json.js';
import { Site } from '../base/site.js';
import type { Exactness } from '../dialects/wiremock/recorded-request.js';
import { required } from '../dialects/wiremock/validate.js';
import { requestPattern } from '../instance/patterns.js';
import { meeting, type ExchangeTest } from '../instance/requests.js';
import type { Scope } from '../instance/scope.js';
import { parseTarget } from '../model/outbound.js';
import { Redactor } from './redactor.js';

/** A record spec, checked and with its defaults. */
export interface RecordingPlan extends Exactness {
  keeps: ExchangeTest;
  /** Bodies longer than these go to `__files`. */
  thresholds: { text: number; binary: number };
  /** Only with --redact, since WireMock's recorder keeps secrets. */
  redactor: Redactor | undefined;
}

export function redactorOf({ options: { fieldRules } }: Scope): Redactor | undefined {
  return fieldRules.isExplicit ? new Redactor(fieldRules) : undefined;
}

function bytesIn(size: string | undefined, site: Site): number {
  if (size === undefined) return Infinity;
  const [, amount, unit = ''] = /^\s*(\d+(?:[.,]\d+)?)\s*([kmg]?)b?\s*$/i.exec(size) ?? [];
  if (amount === undefined) {
    return site.fail(
      'bad-value',
      `cannot be "${size}".`,
      'Write a size such as "0", "2 kb" or "1 mb".',
    );
  }
  return Number(amount.replace(',', '.')) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
}

/** WireMock's Java client has a name of its own for one key. */
function withUsualKeys(spec: JsonValue): JsonValue {
  if (!isJsonObject(spec) || spec.requestBodyPatternFactory === undefined) return spec;
  return withMembers(spec, {
    requestBodyPattern: spec.requestBodyPatternFactory,
    requestBodyPatternFactory: undefined,
  });
}

/** Throws a ProblemError. */
export async function planRecording(document: JsonValue, scope: Scope): Promise<RecordingPlan> {
  const site = Site.detached();
  const spec = required('recordSpec', withUsualKeys(document), site);
  const { targetBaseUrl, filters, extractBodyCriteria: sizes, transformers = [] } = spec;
  if (targetBaseUrl) {
    site.at('targetBaseUrl').parse('bad-value', 'as a target', () => parseTarget(targetBaseUrl));
  }
  const thresholds = {
    text: bytesIn(sizes?.textSizeThreshold, site.at('extractBodyCriteria', 'textSizeThreshold')),
    binary: bytesIn(
      sizes?.binarySizeThreshold,
      site.at('extractBodyCriteria', 'binarySizeThreshold'),
    ),
  };
  const fits = meeting(
    filters
      ? await requestPattern(
          withMembers(filters, { ids: undefined, allowNonProxied: undefined }),
          scope,
          ['filters'],
        )
      : [],
  );
  for (const [index, name] of transformers.entries()) {
    site
      .at('transformers', index)
      .warn('unsupported', `is "${name}", a Java extension that is not run.`, 'Remove it.');
  }
  for (const problem of site.problems) {
    scope.options.observer.problem({ file: 'record spec', ...problem });
  }
  const keeps: ExchangeTest = (exchange) =>
    (filters?.allowNonProxied === true || exchange.answer?.responder.relays !== undefined) &&
    (filters?.ids?.includes(scope.requests.idOf(exchange)) ?? true) &&
    fits(exchange);
  return { spec, keeps, thresholds, redactor: redactorOf(scope) };
}
