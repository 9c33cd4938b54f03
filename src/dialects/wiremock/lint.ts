// Names what a stub says to no effect. WireMock accepts all of it, so the stub is served all the same.
import { METHODS } from 'node:http';
import type { Site } from '../../model/site.js';
import { suggestName } from '../../model/text.js';
import { BODY_KEYS, PROXY_KEYS, URL_KEYS, type RequestDefinition, type StubDefinition } from './definition.js';
import { methodsOf } from './request.js';
import { TEMPLATE_TRANSFORMER } from './response.js';

function onlyFirstCounts<T extends object>(object: T, keys: readonly (keyof T & string)[], site: Site): void {
  const [first, ...others] = keys.filter((key) => object[key] !== undefined);
  for (const key of others) {
    site.at(key).warn('ignored-key', `is ignored, because "${first}" wins.`, 'Keep one of them.');
  }
}

function lintUrl(request: RequestDefinition, site: Site): void {
  const key = URL_KEYS.find((candidate) => request[candidate] !== undefined);
  onlyFirstCounts(request, URL_KEYS, site);
  if (request.pathParameters && key !== 'urlPathTemplate') {
    const fix = 'Write the path as urlPathTemplate, such as /orders/{id}.';
    site.at('pathParameters').warn('ignored-key', 'is ignored without urlPathTemplate.', fix);
  }
  if (!key || key.endsWith('Pattern')) return;
  const text = request[key] ?? '';
  if (key !== 'url' && text.includes('?')) {
    const fix = `Move "${text.slice(text.indexOf('?') + 1)}" to request.queryParameters, or use request.url.`;
    site.at(key).reject('query-in-path', 'contains "?", so it can never match.', fix);
  } else if (!/^[/*]/.test(text)) {
    site
      .at(key)
      .warn('never-matches', 'does not start with "/", so it can never match.', 'Write only the path: /orders.');
  } else if (/^\/__admin(\/|$)/.test(text)) {
    site.at(key).warn('never-matches', 'is under /__admin, which never reaches stubs.', 'Use another path.');
  }
}

function lintRequest(request: RequestDefinition, site: Site): void {
  lintUrl(request, site);
  onlyFirstCounts(request, ['basicAuthCredentials', 'basicAuth'], site);
  const unknown = methodsOf(request)?.find((method) => !METHODS.includes(method));
  if (unknown !== undefined) {
    const fix = suggestName(unknown, METHODS, 'Use a registered HTTP method, or ANY.');
    site.at('method').warn('never-matches', `is "${unknown}", which the HTTP server refuses.`, fix);
  }
  if (request.customMatcher) {
    const fix = 'Express the condition with the built-in matchers.';
    site.at('customMatcher').warn('unsupported', 'needs a Java extension, so the stub never matches.', fix);
  }
}

export function lintStub(stub: StubDefinition, site: Site): void {
  const { request = {}, response = {} } = stub;
  lintRequest(request, site.at('request'));
  onlyFirstCounts(response, ['proxyBaseUrl', ...BODY_KEYS], site.at('response'));
  onlyFirstCounts(response, ['proxyBaseUrl', 'fault'], site.at('response'));
  for (const key of PROXY_KEYS) {
    if (response[key] === undefined || response.proxyBaseUrl !== undefined) continue;
    site.at('response', key).warn('ignored-key', 'is ignored without a proxy.', 'Add "proxyBaseUrl".');
  }
  for (const [index, name] of response.transformers?.entries() ?? []) {
    if (name === TEMPLATE_TRANSFORMER) continue;
    const fix = suggestName(name, [TEMPLATE_TRANSFORMER], `Remove it, or do its work with "${TEMPLATE_TRANSFORMER}".`);
    site
      .at('response', 'transformers', index)
      .warn('unsupported', `is "${name}", a Java extension that is not run.`, fix);
  }
  for (const key of ['requiredScenarioState', 'newScenarioState'] as const) {
    if (stub[key] === undefined || stub.scenarioName !== undefined) continue;
    site.at(key).warn('ignored-key', 'is ignored without a scenario.', 'Add "scenarioName".');
  }
  if (stub.id !== undefined && stub.uuid !== undefined && stub.id !== stub.uuid) {
    site.at('uuid').warn('ignored-key', 'is ignored, because it differs from "id".', 'Remove it.');
  }
}
