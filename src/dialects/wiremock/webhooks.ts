import { isJsonObject, jsonObject, scalarText, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import type { PathVariables } from '../../matchers/path-template.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import type { FollowUp } from '../../model/stub.js';
import { compileField, type Text } from '../../responders/templated.js';
import { webhook } from '../../responders/webhook.js';
import type { Services } from '../dialect.js';
import type { StubDefinition } from './definition.js';
import { jsonTemplate } from './json-body.js';
import { compileHeaders } from './response.js';
import { checkDistribution, checkWebhook } from './validate.js';

interface Listener {
  name: string;
  parameters: JsonValue;
  site: Site;
}

/**
 * Reads `postServeActions` and `serveEventListeners`. Both take a list of `{name, parameters}`, and
 * the former also an object of parameters by name.
 */
function listenersOf(stub: StubDefinition, root: Site): Listener[] {
  return (['postServeActions', 'serveEventListeners'] as const).flatMap((key) => {
    const listeners = stub[key] ?? [];
    if (!Array.isArray(listeners)) {
      return Object.entries(listeners).map(([name, parameters]) => ({
        name,
        parameters,
        site: root.at(key, name),
      }));
    }
    return listeners.map((entry, index) => {
      const { name, parameters } = isJsonObject(entry) ? entry : jsonObject();
      return {
        name: scalarText(name) ?? '',
        parameters: parameters ?? jsonObject(),
        site: root.at(key, index, 'parameters'),
      };
    });
  });
}

function compileWebhook(
  { parameters, site }: Listener,
  services: Services,
  pathTemplate?: PathVariables,
): FollowUp | undefined {
  const definition = checkWebhook(parameters, site);
  if (!definition) return undefined;
  const { method = 'GET', url, headers, body, jsonBody, base64Body, delay } = definition;
  // As in WireMock, a webhook's texts are templates whatever the stub's transformers and the
  // server's options say.
  const text = (source: string, at: Site): Text => compileField(source, at, services.templates);
  checkDistribution(delay, site.at('delay'));
  const bodyKey = body === undefined ? 'jsonBody' : 'body';
  const source = body ?? (jsonBody === undefined ? undefined : jsonTemplate(jsonBody));
  const bytes =
    base64Body === undefined ? undefined : decodeBase64(base64Body, site.at('base64Body'));
  if (definition.method === undefined && (source ?? bytes) !== undefined) {
    site.warn(
      'ignored-key',
      'has a body, which its default method GET does not send.',
      'Add "method": "POST".',
    );
  }
  const plan = {
    method: text(method, site.at('method')),
    url: text(url, site.at('url')),
    headers: compileHeaders(headers, site.at('headers'), text),
    body: source === undefined ? bytes : text(source, site.at(bodyKey)),
    delay,
  };
  return webhook(plan, { parameters: definition, pathTemplate }, services.outbound, site.at('url'));
}

export function compileWebhooks(
  stub: StubDefinition,
  site: Site,
  services: Services,
  pathTemplate?: PathVariables,
): FollowUp[] {
  return listenersOf(stub, site).flatMap((listener) => {
    if (listener.name === 'webhook') {
      return site.attempt(() => compileWebhook(listener, services, pathTemplate)) ?? [];
    }
    const fix = suggestName(listener.name, ['webhook'], 'Remove it. Only "webhook" is built in.');
    listener.site.warn(
      'unsupported',
      `is for "${listener.name}", a Java extension that is not run.`,
      fix,
    );
    return [];
  });
}
