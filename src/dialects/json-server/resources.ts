// The database of json-server as stubs, one for each resource.
import {
  describeJson,
  isJsonObject,
  jsonObject,
  listOf,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { Site } from '../../base/site.js';
import { pathMatcher } from '../../matchers/route-matchers.js';
import type { ReferencedFiles } from '../../model/referenced-files.js';
import type { MockRequest } from '../../model/request.js';
import { GROUPS, type Matcher, type NativeCopy, type Stub } from '../../model/stub.js';
import type { CompileContext, Entry } from '../dialect.js';
import { computingStub, fixedCopy, verbatim } from '../parts.js';
import { json } from '../translation.js';
import { answer, JSON_TYPE, type Resource } from './answer.js';
import { callOf, type Call } from './call.js';
import { idOf } from './database.js';
import { compileRewrites, type Rewrite } from './rewrites.js';

/** Resources rank after people's stubs, and before `--proxy-all`. */
const PRIORITY = 9;

function readRewrites(site: Site, file: ReferencedFiles): Rewrite {
  const url = new URL('routes.json', file.url);
  const read = (): Rewrite => {
    try {
      const { value, locate } = file.documentAt(url);
      return compileRewrites(value, new Site(locate, site.problems));
    } catch (error) {
      if (!(error instanceof Misuse)) throw error;
      return site.fail(
        'cannot-read',
        `lacks its routes: ${error.message}.`,
        'Check the permissions of that file.',
      );
    }
  };
  return (file.has(url) ? site.attempt(read) : undefined) ?? ((same) => same);
}

/**
 * Makes a URL parser that remembers its last result, since all resources ask about the same request
 * in turn.
 */
function callReader(rewrite: Rewrite): (request: MockRequest) => Call | undefined {
  let last: { url: string; call: Call | undefined } | undefined;
  return ({ url }) => {
    if (last?.url !== url) last = { url, call: callOf(url, rewrite) };
    return last.call;
  };
}

function warnOfRepeatedIds(items: readonly JsonValue[], site: Site): void {
  const seen = new Set<string>();
  const index = items.findIndex((item) => {
    const id = idOf(item);
    if (id === undefined) return false;
    if (seen.has(id)) return true;
    seen.add(id);
    return false;
  });
  if (index < 0) return;
  site
    .at(index)
    .warn(
      'duplicate-id',
      `repeats the id ${idOf(items[index])}, so only the first is found by it.`,
      'Change one.',
    );
}

type ReadCall = ReturnType<typeof callReader>;

function resourceMatcher(
  name: string,
  path: string,
  hasItems: boolean,
  readCall: ReadCall,
): Matcher {
  const nearest = pathMatcher(
    hasItems ? `${path} or ${path}/{id}` : path,
    `${path}/{id}`,
    () => false,
  );
  return {
    readsOnly: 'url',
    matches(request) {
      const call = readCall(request);
      return call?.name === name.toLowerCase() && (hasItems || call.id === undefined);
    },
    explain(request) {
      const url = readCall(request)?.url ?? request.url;
      const hint = url === request.url ? undefined : `routes.json makes it ${url}.`;
      return { ...nearest.explain(request.changed({ url })), actual: request.path, hint };
    },
  };
}

function nativeCopy(stub: Stub, path: string, value: JsonValue, site: Site): NativeCopy {
  const getExchange = (
    url: string,
    jsonBody: JsonValue,
  ): { request: JsonObject; response: JsonObject } => ({
    request: json({ method: 'GET', url }),
    response: verbatim(json({ status: 200, headers: Object.fromEntries([JSON_TYPE]), jsonBody })),
  });
  const rule =
    'only be read, whole or by id. Changes, queries and routes.json need the database itself';
  return fixedCopy(stub, json({ urlPath: path }), [site, rule], () => [
    getExchange(path, value),
    ...listOf(value)
      .filter((item) => idOf(item) !== undefined)
      .map((item) => getExchange(`${path}/${encodeURIComponent(idOf(item) ?? '')}`, item)),
  ]);
}

function compile(
  resource: Resource,
  readCall: ReadCall,
  site: Site,
  context: CompileContext,
): Stub {
  const { seed, name = 'db' } = resource;
  const path = `/${encodeURIComponent(name)}`;
  const value = resource.name === undefined ? seed : (seed[name] ?? null);
  const stub: Stub = computingStub(
    {
      name: undefined,
      priority: PRIORITY,
      ranking: { group: GROUPS.contracts, weight: 0, oldestWins: true },
      // Nested routes and rewrites can start with anything.
      route: { methods: undefined, kind: 'prefix', text: '', pattern: path },
      matchers: [resourceMatcher(name, path, Array.isArray(value), readCall)],
      document: jsonObject(),
      dialect: 'json-server',
      asNative: () => nativeCopy(stub, path, value, site),
    },
    (request, random, _, store) => {
      const call = readCall(request);
      if (!call || !store) throw new Error('a resource was asked outside a request');
      return answer(resource, call, request, random, store);
    },
    200,
    context,
  );
  return stub;
}

export function entries(document: JsonValue, site: Site, file: ReferencedFiles): Entry[] {
  const seed = document as JsonObject;
  const readCall = callReader(readRewrites(site, file));
  const names = Object.keys(seed).filter((name) => {
    const value = seed[name];
    const at = site.at(name);
    if (Array.isArray(value)) warnOfRepeatedIds(value, at);
    if (name.includes('/')) {
      at.warn(
        'not-served',
        'has a "/" in its name.',
        'Rename it, and give it a route in routes.json.',
      );
      return false;
    }
    if (name === '$schema') return false;
    if (Array.isArray(value) || isJsonObject(value)) return true;
    at.warn(
      'not-served',
      `is ${describeJson(value)}, which is no resource.`,
      'Make it a list or an object.',
    );
    return false;
  });
  return [...names, ...(names.includes('db') ? [] : [undefined])].map((name) => ({
    path: name === undefined ? [] : [name],
    key: `/${name ?? 'db'}`,
    compile: (at, context) => compile({ seed, key: file.key, name }, readCall, at, context),
  }));
}
