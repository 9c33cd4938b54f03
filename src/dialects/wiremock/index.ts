import { createHash } from 'node:crypto';
import type { StubFiles } from '../../model/body-files.js';
import { printJson } from '../../model/json-print.js';
import { describeJson, isJsonObject, scalarText, type JsonValue } from '../../model/json.js';
import { fileAndLine, isError } from '../../model/problem.js';
import type { Header } from '../../model/reply.js';
import type { Site } from '../../model/site.js';
import { unlessIgnored, type Stub } from '../../model/stub.js';
import type { CompileContext, Dialect, Entry } from '../dialect.js';
import { compileAnswers } from './answers.js';
import type { StubDefinition } from './definition.js';
import { lintStub } from './lint.js';
import { compileRequest, variablesOf } from './request.js';
import { checkStub } from './validate.js';
import { compileWebhooks } from './webhooks.js';

const DEFAULT_PRIORITY = 5;

// WireMock writes small counters to insertionIndex and ignores them when it loads. mockctl writes times.
const EARLIEST_TIME = 1e12;

const BESIDE_MAPPINGS = /^(mappings|meta|importOptions|\$schema|x-.*)$/;

function isStub(value: JsonValue): boolean {
  return (
    isJsonObject(value) &&
    ([value.request, value.response, value.handler].some((part) => part !== undefined) ||
      Array.isArray(value.responses))
  );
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

/** A stub that is saved, or whose neighbour changes, is compiled again and must go on counting. */
function counterOf(id: string, stub: StubDefinition): Stub['counter'] {
  const { request, response, responses = [], responseOrder, times, insertionIndex } = stub;
  if (times === undefined && (responses.length < 2 || responseOrder === 'random')) return undefined;
  const content = printJson([request, response, responses, responseOrder, times, insertionIndex]);
  return { key: `${id} ${createHash('sha1').update(content).digest('base64')}`, limit: times ?? Infinity };
}

const NONE: readonly never[] = [];

function ignoredIn({ metadata }: StubDefinition): readonly string[] {
  return metadata?.ignoreProblems ? [metadata.ignoreProblems].flat().flatMap((code) => scalarText(code) ?? []) : NONE;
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
  const { name, scenarioName, insertionIndex = 0, ttlMilliseconds } = document;
  const id = document.id ?? document.uuid ?? context.fallbackId();
  const files: StubFiles = { folder: context.files, uses: [] };
  const request = compileRequest(document.request ?? {}, site.at('request'), files);
  const [{ services }, pathTemplate] = [context, variablesOf(request)];
  const identity = identityHeaders(id, name, context);
  const answers = compileAnswers(document, site, { services, files, pathTemplate, identity });
  const followUps = compileWebhooks(document, site, services, pathTemplate);
  const isServable = !site.problems.some(isError);
  lintStub(document, site);
  const ignoredProblems = ignoredIn(document);
  site.problems.push(...unlessIgnored({ ignoredProblems }, site.problems.splice(0)));
  if (!isServable || !answers) return undefined;
  const { requiredScenarioState: requiredState, newScenarioState: newState } = document;
  return {
    id,
    name,
    priority: document.priority ?? DEFAULT_PRIORITY,
    route: request.route,
    matchers: request.matchers,
    scenario:
      scenarioName === undefined
        ? undefined
        : { name: scenarioName, requiredState, newState, site: site.at('requiredScenarioState') },
    isDisabled: document.disabled ?? document.disable ?? false,
    counter: counterOf(id, document),
    lifetime: ttlMilliseconds === undefined ? undefined : { milliseconds: ttlMilliseconds, since: Date.now() },
    answers: answers.answers,
    order: answers.order,
    files: files.uses.length ? files.uses : NONE,
    ignoredProblems,
    followUps,
    persistent: document.handler === undefined ? document.persistent : false,
    addedAt: insertionIndex >= EARLIEST_TIME ? insertionIndex : undefined,
    document,
    location: context.location,
  };
}

/** WireMock's stub format, which is also mockctl's own. */
export const wiremock: Dialect = { recognise, compile };
