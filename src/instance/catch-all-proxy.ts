// Makes the proxies that take any request: those of --proxy-all, --target and the forward proxy,
// and that of a recording.
import { jsonObject, objectOf, type JsonObject } from '../base/json.js';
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

/** Plain JSON. `placement` says where the proxy stands among the stubs, and how long it lives. */
export type CatchAllProxy =
  /** Like a stub in a file: it is listed, serves all scopes and survives a reset. */
  | { placement: 'authored'; target: string; flag: string; priority: number }
  /** Like a stub from the admin API: it is listed, shared by replicas and deleted by a reset. */
  | { placement: 'added'; target: string }
  /**
   * Behind all stubs of all scopes, in this process only. No API lists or deletes it. Without a
   * target, it sends what came to the forward proxy to the server that the request names.
   */
  | { placement: 'last-resort'; target?: string };

export type RemoveProxy = () => Promise<void> | void;

/** An uncompressed reply keeps its timing, and hides no secret from the redactor. */
export const RECORDED_ENCODINGS = ['identity'];

const TARGET_FLAG = '--target';
const FORWARD_FLAG = '--enable-browser-proxying';
const LAST_RESORT_IDS = [derivedId(TARGET_FLAG, 0), derivedId(FORWARD_FLAG, 0)];

/** Goes by the id, so it also knows a last resort that another replica used. */
export const isLastResort = ({ id }: Stub): boolean => LAST_RESORT_IDS.includes(id);

function documentOf(proxyBaseUrl: string, priority?: number): JsonObject {
  return objectOf({ priority, request: jsonObject(), response: objectOf({ proxyBaseUrl }) });
}

/** Unlike a stub's proxy, it checks the target's certificate. */
function checkingResponder(baseUrl: Text, services: Services): Responder {
  const plan = { ...UNCHANGED, baseUrl, checksCertificate: true };
  return {
    ...proxyResponder(plan, NO_MODEL, services, Site.detached().at('The proxy')),
    relays: 'streaming',
  };
}

/** A client that followed a redirect to the target itself would leave the recording. */
function withRelativeRedirects(responder: Responder, baseUrl: string): Responder {
  function relative([name, value]: Header): Header {
    const isBelowBase = value.startsWith(`${baseUrl}/`) && !value.startsWith(`${baseUrl}//`);
    return [name, /^location$/i.test(name) && isBelowBase ? value.slice(baseUrl.length) : value];
  }
  return {
    ...responder,
    async respond(...call) {
      const reply = await responder.respond(...call);
      return { ...reply, headers: reply.headers.map(relative) };
    },
  };
}

interface LastResort {
  flag: string;
  /** The base URL as the journal shows it, without a password. */
  shownUrl: string;
  matches: (request: MockRequest) => boolean;
  responder: Responder;
}

function toNamedServer({ settings, options: { services } }: Scope): LastResort {
  const proxy = { ...services.proxy, preservesUserAgent: true };
  return {
    flag: FORWARD_FLAG,
    shownUrl: '{{request.baseUrl}}',
    matches: ({ isForwarded }) => isForwarded && settings.passesThrough,
    responder: checkingResponder(({ request }) => request.baseUrl, { ...services, proxy }),
  };
}

function toTarget(target: string, { options: { services } }: Scope): LastResort {
  const { url, path } = parseTarget(target);
  const shownUrl = url.origin + path.replace(/\/$/, '');
  const proxy = { ...services.proxy, encodings: services.proxy.encodings ?? RECORDED_ENCODINGS };
  const responder = checkingResponder(target.replace(/\/$/, ''), { ...services, proxy });
  return {
    flag: TARGET_FLAG,
    shownUrl,
    matches: ({ isForwarded }) => !isForwarded,
    responder: withRelativeRedirects(responder, shownUrl),
  };
}

/** No stub file can say what a last resort does, so its stub is not compiled from its document. */
function stubOf({ flag, shownUrl, matches, responder }: LastResort): Stub {
  const document = documentOf(shownUrl);
  return {
    id: derivedId(flag, 0),
    name: undefined,
    location: { file: flag, line: 0, column: 0 },
    priority: DEFAULT_PRIORITY,
    route: { methods: undefined, kind: 'prefix', text: '' },
    matchers: [{ matches, explain: () => ({ field: 'destination', expected: flag, distance: 1 }) }],
    answers: [{ responder, delay: {}, share: 1, document: document.response as JsonObject }],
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
    document,
    dialect: wiremock.name,
  };
}

/** Adds the proxy, and gives the function that removes it. Throws a ProblemError. */
export async function addCatchAllProxy(scope: Scope, proxy: CatchAllProxy): Promise<RemoveProxy> {
  const { changes, engine, writeBack } = scope;
  if (proxy.placement === 'last-resort') {
    const { target } = proxy;
    const stub = stubOf(target === undefined ? toNamedServer(scope) : toTarget(target, scope));
    engine.lastResorts.push(stub);
    return () => {
      const index = engine.lastResorts.indexOf(stub);
      if (index >= 0) engine.lastResorts.splice(index, 1);
    };
  }
  const { id } = await (proxy.placement === 'added'
    ? changes.add(documentOf(proxy.target), 'in-memory')
    : scope.inTurn(() =>
        writeBack.addForFlag(proxy.flag, documentOf(proxy.target, proxy.priority)),
      ));
  return () => changes.deleteWhere((stub) => stub.id === id);
}
