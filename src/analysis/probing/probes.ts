// Chooses the stubs whose requests can be sent to a real service, and sends them.
import { scalarText, valueAt, type JsonObject } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { warningProblem, type Problem } from '../../base/problem.js';
import { shorten } from '../../base/text.js';
import type { Listing } from '../../catalog/stub-layer.js';
import { namesHost } from '../../dialects/wiremock/set-aside.js';
import type { Scope } from '../../instance/scope.js';
import { headerPairs } from '../../model/headers.js';
import type { Outbound, Target } from '../../model/outbound.js';
import type { Header, Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import {
  FIRST_STATE,
  identifiedDocument,
  requestLineOf,
  unlessIgnored,
  type Stub,
} from '../../model/stub.js';
import { Redactor } from '../../recording/redactor.js';
import { StubRequest, withWildcardsAsStars, type SuppliedValues } from './stub-request.js';

export interface Probe {
  listing: Listing;
  request: MockRequest;
  /** The method and the URL as the stub has them, so without supplied secrets. */
  title: string;
}

export interface ProbeSettings extends SuppliedValues {
  target: Target;
  /** The methods that may be sent. Missing if all may be. */
  methods: readonly string[] | undefined;
  /**
   * Selects the stubs that name this host. The default is the stubs that name the target's host, or
   * no host.
   */
  stubHost: string | undefined;
}

export const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS'];

/** Completes the options of a run, and creates a redactor that knows the given credentials. */
export function completeProbeSettings(
  scope: Scope,
  options: Omit<ProbeSettings, 'names'>,
): { probeSettings: ProbeSettings; redactor: Redactor } {
  const { target, headers, fields, stubHost } = options;
  const redactor = new Redactor(scope.options.fieldRules);
  for (const [name, value] of headers) redactor.header(name, value);
  for (const [name, value] of fields) {
    if (!redactor.names.variesInRequest(name)) redactor.learn(value);
  }
  redactor.learnLoginOf(target.url);
  return {
    probeSettings: { ...options, names: redactor.names, stubHost: stubHost?.toLowerCase() },
    redactor,
  };
}

const hostIn = (document: JsonObject): string | undefined =>
  namesHost(document)
    ? (scalarText(valueAt(document, ['request', 'host', 'equalTo'])) ?? '*')
    : undefined;

/** The reason why the stub cannot be compared with a real service, if there is one. */
function skipReasonOf(
  { answers, scenario, isDisabled }: Stub,
  request: MockRequest,
  { grpcMethods }: Scope,
): string | undefined {
  if (isDisabled) return 'it is disabled';
  if (grpcMethods.has(request.path)) return 'it is for gRPC';
  if ((scenario?.requiredState ?? FIRST_STATE) !== FIRST_STATE) {
    return 'it needs a later state of its scenario';
  }
  const isPlain = answers.every(
    ({ responder, patch, document }) =>
      !(responder.relays ?? patch ?? document.fault ?? document.webSocket),
  );
  return isPlain ? undefined : 'it proxies, patches, breaks the connection or is a WebSocket';
}

/**
 * The hosts whose stubs are sent. If all stubs name the same host, they are sent even if the target
 * is a copy of that service under another name.
 */
function selectedHosts(
  hosts: readonly (string | undefined)[],
  { stubHost, target }: ProbeSettings,
): Set<string | undefined> {
  const named = new Set(hosts);
  if (stubHost !== undefined) return new Set([stubHost]);
  return named.size === 1 ? named : new Set([undefined, target.url.hostname]);
}

/**
 * Builds the probes, in the order of the files. Each stub that is skipped gets a warning, unless
 * the stub ignores that problem.
 */
export function chooseProbes(
  scope: Scope,
  probeSettings: ProbeSettings,
): { probes: Probe[]; skipped: Problem[] } {
  const listings = scope.catalog.authored.listings.filter(
    ({ stub }) => stub.location?.line && !stub.ignoredProblems.includes('drift'),
  );
  const documents = listings.map(({ stub }) => identifiedDocument(stub));
  const hosts = selectedHosts(documents.map(hostIn), probeSettings);
  const probes: Probe[] = [];
  const skipped: Problem[] = [];
  for (const [index, listing] of listings.entries()) {
    const { stub } = listing;
    const document = documents[index] ?? {};
    const host = hostIn(document);
    const { method, url } = requestLineOf(stub);
    const [sentMethod = 'GET'] = stub.route.methods ?? [];
    const title = `${sentMethod} ${shorten(withWildcardsAsStars(url), 100)}`;
    try {
      if (!hosts.has(host)) {
        throw new Misuse(
          `it is for ${host ?? 'any host'}`,
          'Choose the stubs of one host with --stub-host.',
        );
      }
      if (probeSettings.methods?.includes(sentMethod) === false) {
        throw new Misuse(
          `${method} is not among the methods to send`,
          `If the service can take it, pass --methods ALL.`,
        );
      }
      const { files } = scope.folder.loader.sourceOf(listing.file.path);
      const request = new StubRequest(probeSettings, files).build(document);
      const skipReason = skipReasonOf(stub, request, scope);
      if (skipReason) throw new Misuse(skipReason, 'Test that by other means.');
      probes.push({ listing, request, title });
    } catch (error) {
      if (!(error instanceof Misuse)) throw error;
      const warning = warningProblem(
        'not-sent',
        `${title} is not sent: ${error.message}.`,
        error.fix,
        stub.location,
      );
      skipped.push(...unlessIgnored(stub, [warning]));
    }
  }
  return { probes, skipped };
}

/**
 * Returns a function that sends a request to the target, and throws a CallFailure if that fails. It
 * follows no redirect, so credentials reach only the target.
 */
export function sender(
  { target, headers: extraHeaders }: ProbeSettings,
  outbound: Outbound,
): (request: MockRequest, signal: AbortSignal) => Promise<Reply> {
  const replaced = new Set(['host', ...extraHeaders.map(([name]) => name.toLowerCase())]);
  const base = target.path.replace(/\/$/, '');
  return ({ method, url, rawHeaders, sentBody: body }, signal) => {
    const headers: Header[] = [
      ...headerPairs(rawHeaders).filter(([name]) => !replaced.has(name.toLowerCase())),
      ...extraHeaders,
    ];
    const path = (base + url).replace(/^(?!\/)/, '/');
    return outbound.call({
      url: target.url,
      path,
      method,
      headers,
      body,
      signal,
      checksCertificate: true,
    });
  };
}
