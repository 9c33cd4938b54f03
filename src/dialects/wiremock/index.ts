import { describeJson, isJsonObject, type JsonValue } from '../../model/json.js';
import { fileAndLine, isError } from '../../model/problem.js';
import type { Header } from '../../model/reply.js';
import type { Site } from '../../model/site.js';
import type { Stub } from '../../model/stub.js';
import type { CompileContext, Dialect, Entry } from '../dialect.js';
import { lintStub } from './lint.js';
import { compileRequest } from './request.js';
import { compileResponse } from './response.js';
import { checkStub } from './validate.js';
import { compileWebhooks } from './webhooks.js';

const DEFAULT_PRIORITY = 5;

// WireMock writes small counters to insertionIndex and ignores them when it loads. mockctl writes times.
const EARLIEST_TIME = 1e12;

const BESIDE_MAPPINGS = /^(mappings|meta|importOptions|\$schema|x-.*)$/;

function isStub(value: JsonValue): boolean {
  return isJsonObject(value) && (value.request !== undefined || value.response !== undefined);
}

function recognise(document: JsonValue, site: Site): Entry[] | undefined {
  if (Array.isArray(document)) {
    return !document.length || document.some(isStub) ? document.map((value, at) => ({ path: [at], value })) : undefined;
  }
  if (!isJsonObject(document) || document.mappings === undefined) {
    return isStub(document) ? [{ path: [], value: document }] : undefined;
  }
  for (const key of Object.keys(document)) {
    if (BESIDE_MAPPINGS.test(key)) continue;
    site.at(key).warn('unknown-key', 'is ignored beside "mappings".', 'Move it into a stub, or remove it.');
  }
  const list = document.mappings ?? [];
  if (Array.isArray(list)) return list.map((value, at) => ({ path: ['mappings', at], value }));
  const fix = 'Put the stubs in square brackets, or start each with "- " in YAML.';
  return site.at('mappings').fail('wrong-type', `must be a list, but is ${describeJson(list)}.`, fix);
}

function identityHeaders(id: string, name: string | undefined, { location }: CompileContext): Header[] {
  const ascii = (text: string): string => text.replace(/[^\0-\x7f]/gu, '?');
  const headers: Header[] = [['Matched-Stub-Id', id]];
  if (name !== undefined) headers.push(['Matched-Stub-Name', ascii(name)]);
  if (location) headers.push(['Matched-Stub-Source', ascii(fileAndLine(location))]);
  return headers;
}

function compile(entry: JsonValue, site: Site, context: CompileContext): Stub | undefined {
  const document = checkStub(entry, site);
  if (!document) return undefined;
  if (!isStub(document) || document.mappings !== undefined) {
    const predicate = document.mappings
      ? 'holds "mappings" where one stub belongs.'
      : 'has neither "request" nor "response".';
    site.reject('not-a-stub', predicate, 'Write {"request": {…}, "response": {…}}.');
    return undefined;
  }
  const { name, scenarioName, insertionIndex = 0, request = {}, response = {} } = document;
  const id = document.id ?? document.uuid ?? context.fallbackId();
  const { route, matchers, pathTemplate } = compileRequest(request, site.at('request'));
  const identity = identityHeaders(id, name, context);
  const responder = compileResponse(response, site.at('response'), context, { pathTemplate, identity });
  const followUps = compileWebhooks(document, site, context.services, pathTemplate);
  const isServable = !site.problems.some(isError);
  lintStub(document, site);
  if (!isServable || !responder) return undefined;
  const { requiredScenarioState: requiredState, newScenarioState: newState } = document;
  return {
    id,
    name,
    priority: document.priority ?? DEFAULT_PRIORITY,
    route,
    matchers,
    scenario: scenarioName === undefined ? undefined : { name: scenarioName, requiredState, newState },
    delay: { fixed: response.fixedDelayMilliseconds, distribution: response.delayDistribution },
    responder,
    followUps,
    persistent: document.persistent,
    addedAt: insertionIndex >= EARLIEST_TIME ? insertionIndex : undefined,
    document,
    location: context.location,
  };
}

/** WireMock's stub format, which is also mockctl's own. */
export const wiremock: Dialect = { recognise, compile };
