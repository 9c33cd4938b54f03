import {
  isJsonObject,
  scalarText,
  withFirstMember,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { isError } from '../../base/problem.js';
import type { Site } from '../../base/site.js';
import type { StubFiles } from '../../model/body-files.js';
import { unlessIgnored, type Stub } from '../../model/stub.js';
import { DEFAULT_PRIORITY, identityHeaders, useCounter } from '../common.js';
import type { CompileContext, Dialect, Stamp } from '../dialect.js';
import { compileAnswers } from './answers.js';
import type { StubDefinition } from './definition.js';
import { lintStub } from './lint.js';
import { compileRequest, variablesOf } from './request.js';
import { isSetAside } from './set-aside.js';
import { checkStub } from './validate.js';
import { compileWebhooks } from './webhooks.js';

// WireMock writes small counters to insertionIndex and ignores them when it loads. mockctl writes
// times.
const EARLIEST_TIME = 1e12;

function isStub(value: JsonValue): boolean {
  return (
    isJsonObject(value) &&
    ([value.request, value.response, value.handler].some((part) => part !== undefined) ||
      Array.isArray(value.responses))
  );
}

function counterOf(id: string, stub: StubDefinition): Stub['counter'] {
  const { request, response, responses = [], responseOrder, times, insertionIndex } = stub;
  if (times === undefined && (responses.length < 2 || responseOrder === 'random')) return undefined;
  return useCounter(
    id,
    [request, response, responses, responseOrder, times, insertionIndex],
    times,
  );
}

const GRPC_PATH = /^\/[\w.]+\/\w+$/;

const NONE: readonly never[] = [];

function ignoredIn({ metadata }: StubDefinition): readonly string[] {
  return metadata?.ignoreProblems
    ? [metadata.ignoreProblems].flat().flatMap((code) => scalarText(code) ?? [])
    : NONE;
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
  const { services } = context;
  const pathTemplate = variablesOf(request);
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
    isDisabled:
      isSetAside(document, services.refreshed) || (document.disabled ?? document.disable ?? false),
    counter: counterOf(id, document),
    lifetime:
      ttlMilliseconds === undefined
        ? undefined
        : { milliseconds: ttlMilliseconds, since: Date.now() },
    answers: answers.answers,
    order: answers.order,
    files: files.uses.length ? files.uses : NONE,
    ignoredProblems,
    followUps,
    persistent: document.handler === undefined ? document.persistent : false,
    addedAt: insertionIndex >= EARLIEST_TIME ? insertionIndex : undefined,
    document,
    dialect: wiremock.name,
    site:
      GRPC_PATH.test(request.route.text) && request.route.methods?.[0] !== 'GET' ? site : undefined,
    location: context.location,
  };
}

function stamp(
  document: JsonObject,
  { id, addedAt, persistent, priority }: Stamp,
  replaced?: JsonObject,
): JsonObject {
  const changes = {
    uuid: undefined,
    persistent,
    insertionIndex: addedAt,
    priority: priority ?? document.priority,
  };
  const stamped = withMembers(withFirstMember(document, 'id', id), changes);
  if (!replaced) return stamped;
  return withMembers(stamped, {
    id: replaced.id,
    uuid: replaced.uuid,
    insertionIndex: addedAt ?? replaced.insertionIndex,
  });
}

/** WireMock's stub format, which is also mockctl's own. */
export const wiremock: Dialect = { name: 'wiremock', owns: isStub, compile, stamp };
