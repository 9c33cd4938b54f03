// Warns of the parts of a stub that have no effect. WireMock accepts them all, so the stub is still
// served.
import { METHODS } from 'node:http';
import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import type { AnswerOrder } from '../../model/answers.js';
import { TEMPLATE_TRANSFORMER } from './body.js';
import {
  BODY_KEYS,
  MESSAGE_KEYS,
  PROXY_KEYS,
  URL_KEYS,
  type RequestDefinition,
  type ResponseDefinition,
  type RuleDefinition,
  type StubDefinition,
} from './definition.js';
import { lintUrl, urlKeyOf } from './lint-url.js';
import { eachMessage, hasMessages } from './messages.js';
import { methodsOf } from './request.js';

function onlyFirstCounts<T extends object>(
  object: T,
  keys: readonly (keyof T & string)[],
  site: Site,
): void {
  let first: string | undefined;
  for (const key of keys) {
    if (object[key] === undefined) continue;
    if (first) {
      site.at(key).warn('ignored-key', `is ignored, because "${first}" wins.`, 'Keep one of them.');
    }
    first ??= key;
  }
}

function lintRequest(request: RequestDefinition, site: Site): void {
  onlyFirstCounts(request, URL_KEYS, site);
  lintUrl(request, site);
  if (request.pathParameters && urlKeyOf(request) !== 'urlPathTemplate') {
    const fix = 'Write the path as urlPathTemplate, such as /orders/{id}.';
    site.at('pathParameters').warn('ignored-key', 'is ignored without urlPathTemplate.', fix);
  }
  for (const key of ['anyOf', 'allOf'] as const) {
    for (const [index, inner] of request[key]?.entries() ?? []) {
      lintRequest(inner, site.at(key, index));
    }
  }
  if (request.not) lintRequest(request.not, site.at('not'));
  onlyFirstCounts(request, ['basicAuthCredentials', 'basicAuth'], site);
  const unknown = methodsOf(request)?.find((method) => !METHODS.includes(method));
  if (unknown !== undefined) {
    const fix = suggestName(unknown, METHODS, 'Use a registered HTTP method, or ANY.');
    site.at('method').warn('never-matches', `is "${unknown}", which the HTTP server refuses.`, fix);
  }
  if (request.customMatcher) {
    const fix = 'Express the condition with the built-in matchers.';
    site
      .at('customMatcher')
      .warn('unsupported', 'needs a Java extension, so the stub never matches.', fix);
  }
}

function lintMessages(messages: RuleDefinition['broadcast'], site: Site): void {
  if (typeof messages !== 'object') return;
  for (const [message, at] of eachMessage(messages, site)) onlyFirstCounts(message, BODY_KEYS, at);
}

function lintRules(rules: readonly RuleDefinition[], site: Site): void {
  const catchAll = rules.findIndex(({ match, messageType }) => match === undefined && !messageType);
  for (const [index, rule] of rules.entries()) {
    for (const key of ['send', 'broadcast'] as const) lintMessages(rule[key], site.at(index, key));
    if (catchAll < 0 || index <= catchAll) continue;
    const predicate = `is never reached, because onMessage[${catchAll}] takes every message.`;
    site.at(index).warn('never-matches', predicate, 'Put the rule without "match" last.');
  }
}

function lintMessaging(response: ResponseDefinition, site: Site): void {
  const { webSocket, fault, streamEnd, chunkedDribbleDelay } = response;
  if (!hasMessages(response)) {
    if (streamEnd) {
      site
        .at('streamEnd')
        .warn('ignored-key', 'is ignored without messages.', 'Add "sse" or "chunks".');
    }
    return;
  }
  onlyFirstCounts(response, ['fault', 'streamEnd'], site);
  if (chunkedDribbleDelay) {
    site
      .at('chunkedDribbleDelay')
      .warn('ignored-key', 'is ignored beside messages.', 'Give them "delayMilliseconds".');
  }
  for (const key of ['sse', 'chunks'] as const) lintMessages(response[key], site.at(key));
  if (!webSocket) return;
  const at = site.at('webSocket');
  lintMessages(webSocket.onOpen, at.at('onOpen'));
  lintRules(webSocket.onMessage ?? [], at.at('onMessage'));
  if (webSocket.close && (fault ?? streamEnd ?? 'close') !== 'close') {
    at.at('close').warn(
      'ignored-key',
      `is ignored, because "${fault ? 'fault' : 'streamEnd'}" wins.`,
      'Keep one of them.',
    );
  }
  // The admin API lists every stub with a status of 200.
  if (![101, 200].includes(Number(response.status ?? 101))) {
    site
      .at('status')
      .warn(
        'ignored-key',
        'is ignored, since a WebSocket opens with 101.',
        'To refuse it, remove "webSocket".',
      );
  }
}

function lintPatch(response: ResponseDefinition, site: Site): void {
  if (!response.patch || response.proxyBaseUrl !== undefined) return;
  // The admin API lists every stub with a status of 200.
  const status = (response.status ?? 200) === 200 ? [] : (['status'] as const);
  for (const key of [...status, 'headers', 'fault', ...BODY_KEYS, ...MESSAGE_KEYS] as const) {
    if (response[key] === undefined) continue;
    site
      .at(key)
      .warn('ignored-key', 'is ignored beside "patch".', 'Put what shall change into "patch".');
  }
}

/** Lints one response. `order` is missing if it is the stub's single `response`. */
function lintResponse(
  response: ResponseDefinition,
  order: AnswerOrder | undefined,
  site: Site,
): void {
  onlyFirstCounts(response, ['proxyBaseUrl', ...MESSAGE_KEYS, ...BODY_KEYS], site);
  lintMessaging(response, site);
  lintPatch(response, site);
  onlyFirstCounts(response, ['proxyBaseUrl', 'fault'], site);
  for (const key of PROXY_KEYS) {
    if (response[key] === undefined || response.proxyBaseUrl !== undefined) continue;
    site.at(key).warn('ignored-key', 'is ignored without a proxy.', 'Add "proxyBaseUrl".');
  }
  for (const [index, name] of response.transformers?.entries() ?? []) {
    if (name === TEMPLATE_TRANSFORMER) continue;
    const fix = suggestName(
      name,
      [TEMPLATE_TRANSFORMER],
      `Remove it, or do its work with "${TEMPLATE_TRANSFORMER}".`,
    );
    site
      .at('transformers', index)
      .warn('unsupported', `is "${name}", a Java extension that is not run.`, fix);
  }
  if (response.weight !== undefined && order !== 'random') {
    const fix = 'List the responses in "responses", and add "responseOrder": "random".';
    site.at('weight').warn('ignored-key', 'counts only in random order.', fix);
  }
  if (response.repeat !== undefined && (order === undefined || order === 'random')) {
    const fix = order ? 'Use "weight".' : 'Use "responses", or limit the whole stub with "times".';
    site
      .at('repeat')
      .warn('ignored-key', 'counts only in a sequence or a cycle of responses.', fix);
  }
}

export function lintStub(stub: StubDefinition, site: Site): void {
  const { request = {}, response, responses, responseOrder } = stub;
  lintRequest(request, site.at('request'));
  onlyFirstCounts(stub, ['handler', 'responses', 'response'], site);
  onlyFirstCounts(stub, ['disabled', 'disable'], site);
  if (response) lintResponse(response, undefined, site.at('response'));
  for (const [index, each] of responses?.entries() ?? []) {
    lintResponse(each, responseOrder ?? 'sequence', site.at('responses', index));
  }
  if (responseOrder && !responses) {
    site.at('responseOrder').warn('ignored-key', 'is ignored without a list.', 'Add "responses".');
  }
  for (const key of ['requiredScenarioState', 'newScenarioState'] as const) {
    if (stub[key] === undefined || stub.scenarioName !== undefined) continue;
    site.at(key).warn('ignored-key', 'is ignored without a scenario.', 'Add "scenarioName".');
  }
  if (stub.id !== undefined && stub.uuid !== undefined && stub.id !== stub.uuid) {
    site.at('uuid').warn('ignored-key', 'is ignored, because it differs from "id".', 'Remove it.');
  }
}
