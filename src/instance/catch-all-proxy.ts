// An engine's last-resort stubs, which proxy the requests that no other stub answers.
import { jsonObject, objectOf } from '../base/json.js';
import { Site } from '../base/site.js';
import { derivedId } from '../catalog/stub-file.js';
import { DEFAULT_PRIORITY } from '../dialects/common.js';
import type { Services } from '../dialects/dialect.js';
import { wiremock } from '../dialects/wiremock/index.js';
import { parseTarget } from '../model/outbound.js';
import type { Header } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import type { Responder, Stub } from '../model/stub.js';
import { proxyResponder, UNCHANGED } from '../responders/proxy.js';
import { NO_MODEL, type Text } from '../responders/templated.js';
import type { Scope } from './scope.js';

/** A recording asks for uncompressed replies, which keep their timing and hide no secret. */
export const RECORDED_ENCODINGS = ['identity'];

function proxyTo(baseUrl: Text, services: Services): Responder {
  const plan = { ...UNCHANGED, baseUrl, checksCertificate: true };
  return {
    ...proxyResponder(plan, NO_MODEL, services, Site.detached().at('The proxy')),
    relays: 'streaming',
  };
}

function lastResort(
  flag: string,
  accepts: (request: MockRequest) => boolean,
  url: string,
  responder: Responder,
): Stub {
  const response = objectOf({ proxyBaseUrl: url });
  return {
    id: derivedId(flag, 0),
    name: undefined,
    location: { file: flag, line: 0, column: 0 },
    priority: DEFAULT_PRIORITY,
    route: { methods: undefined, kind: 'prefix', text: '' },
    matchers: [
      { matches: accepts, explain: () => ({ field: 'destination', expected: flag, distance: 1 }) },
    ],
    answers: [{ responder, delay: {}, share: 1, document: response }],
    order: 'sequence',
    scenario: undefined,
    counter: undefined,
    lifetime: undefined,
    isDisabled: false,
    files: [],
    ignoredProblems: [],
    followUps: [],
    persistent: undefined,
    addedAt: undefined,
    document: objectOf({ request: jsonObject(), response }),
    dialect: wiremock.name,
  };
}

/** Sends a request that came to the forward proxy where its sender meant it to go. */
export function passForwarded({ engine, settings, options: { services } }: Scope): void {
  const proxy = { ...services.proxy, preservesUserAgent: true };
  const responder = proxyTo(({ request }) => request.baseUrl, { ...services, proxy });
  const accepts = ({ isForwarded }: MockRequest): boolean => isForwarded && settings.passesThrough;
  engine.lastResorts.push(
    lastResort('--enable-browser-proxying', accepts, '{{request.baseUrl}}', responder),
  );
}

/**
 * Sends the requests that no stub answers to the service that is being recorded, except those that
 * came to the forward proxy. The result stops that.
 */
export function passToTarget({ engine, options: { services } }: Scope, target: string): () => void {
  const { url, path } = parseTarget(target);
  const proxy = { ...services.proxy, encodings: services.proxy.encodings ?? RECORDED_ENCODINGS };
  const base = url.origin + path.replace(/\/$/, '');
  const toTarget = proxyTo(target.replace(/\/$/, ''), { ...services, proxy });
  // A client that followed a redirect to the service itself would leave the recording.
  const withLocalRedirect = ([name, value]: Header): Header => {
    const leadsToTarget =
      /^location$/i.test(name) && value.startsWith(`${base}/`) && !value.startsWith(`${base}//`);
    return [name, leadsToTarget ? value.slice(base.length) : value];
  };
  const responder: Responder = {
    ...toTarget,
    async respond(...call) {
      const reply = await toTarget.respond(...call);
      return { ...reply, headers: reply.headers.map(withLocalRedirect) };
    },
  };
  const stub = lastResort('--target', ({ isForwarded }) => !isForwarded, base, responder);
  engine.lastResorts.push(stub);
  return () => void engine.lastResorts.splice(engine.lastResorts.indexOf(stub), 1);
}
