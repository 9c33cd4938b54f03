// Reads and changes a resource, and answers as json-server does.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { printJson } from '../../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  jsonNumber,
  jsonObject,
  scalarText,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { errorProblem, ProblemError } from '../../base/problem.js';
import type { Random } from '../../base/random.js';
import type { Fields } from '../../model/fields.js';
import { NO_BODY, type Header, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Store } from '../../model/store.js';
import { bodyOf, methodOf, queryOf, type Call } from './call.js';
import { Database, idOf } from './database.js';
import { queryCollection, withRelatives } from './query.js';

export interface Resource {
  seed: JsonObject;
  /** The store key of the database's changes. */
  key: string;
  /** Missing for `/db`, which stands for all resources. */
  name: string | undefined;
}

interface Outcome {
  /** Missing for a 404. */
  value?: JsonValue | undefined;
  status?: number;
  headers?: Header[];
}

interface ParsedRequest extends Call {
  method: string;
  query: Fields;
  request: MockRequest;
  random: Random;
}

const MAX_DELAY = 3_600_000;
const ID_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

export const JSON_TYPE: Header = ['Content-Type', 'application/json; charset=utf-8'];

const USUAL_HEADERS: Header[] = [
  ['Cache-Control', 'no-cache'],
  ['Pragma', 'no-cache'],
  ['Expires', '-1'],
  ['X-Content-Type-Options', 'nosniff'],
];

const PREFLIGHT_HEADERS: Header[] = [
  ['Access-Control-Allow-Methods', 'GET,HEAD,PUT,PATCH,POST,DELETE'],
];

/** The next id: one above the highest, or random text if the highest id is not a number. */
function nextId(items: readonly JsonValue[], random: Random): JsonValue {
  const ids = items.map((item) => valueAt(item, ['id']) ?? null).filter((id) => id !== null);
  const highest = ids.reduce(
    (a, b) => (Number(scalarText(b)) > Number(scalarText(a)) ? b : a),
    ids[0] ?? 0,
  );
  if (!isJsonNumber(highest)) return random.text(7, ID_LETTERS);
  return /^\d+$/.test(String(highest))
    ? jsonNumber(String(BigInt(String(highest)) + 1n))
    : Number(highest) + 1;
}

function created(value: JsonValue, { request, url }: ParsedRequest, id?: string): Outcome {
  const path = url.replace(
    /\/?(\?.*)?$/s,
    id === undefined ? '' : `/${encodeURIComponent(id.toWellFormed())}`,
  );
  const headers: Header[] = [
    ['Location', request.baseUrl + path],
    ['Access-Control-Expose-Headers', 'Location'],
  ];
  return { value, status: 201, headers };
}

function sentItem({ request, parent }: ParsedRequest): JsonObject {
  return parent ? withMembers(bodyOf(request), jsonObject([parent])) : bodyOf(request);
}

function onSingular(
  name: string,
  current: JsonObject,
  parsed: ParsedRequest,
  database: Database,
): Outcome {
  const { method, id, parent } = parsed;
  if (id !== undefined || !(parent ? /^(GET|POST)$/ : /^(GET|POST|PUT|PATCH)$/).test(method)) {
    return {};
  }
  if (method === 'GET') return { value: current };
  const value = method === 'PATCH' ? withMembers(current, sentItem(parsed)) : sentItem(parsed);
  database.setSingular(name, value);
  return method === 'POST' ? created(value, parsed) : { value };
}

function onCollection(name: string, parsed: ParsedRequest, database: Database): Outcome {
  const { method, query, request, url, random } = parsed;
  if (method === 'GET') {
    const { items, headers } = queryCollection(name, query, request.baseUrl + url, database);
    return { value: items, headers };
  }
  if (method !== 'POST') return {};
  const body = sentItem(parsed);
  const item =
    body.id && idOf(body) ? body : withMembers(body, { id: nextId(database.items(name), random) });
  if (database.find(name, idOf(item))) {
    const message = `${name} already has an item with the id ${printJson(item.id)}.`;
    throw new ProblemError(
      errorProblem('duplicate-id', message, 'Leave the id out, or replace that item with PUT.'),
    );
  }
  database.put(name, item);
  return created(item, parsed, idOf(item));
}

function onItem(name: string, id: string, parsed: ParsedRequest, database: Database): Outcome {
  const { method, query } = parsed;
  const item = database.find(name, id);
  if (method === 'DELETE') {
    database.remove(name, id);
    return { value: item && jsonObject() };
  }
  if (!item) return {};
  if (method === 'GET') return { value: withRelatives(item, name, query, database) };
  if (method !== 'PUT' && method !== 'PATCH') return {};
  const value = withMembers(
    method === 'PUT' ? sentItem(parsed) : withMembers(item, sentItem(parsed)),
    {
      id: item.id,
    },
  );
  database.put(name, value);
  return { value };
}

function outcomeOf({ name }: Resource, parsed: ParsedRequest, database: Database): Outcome {
  if (name === undefined) return { value: parsed.method === 'GET' ? database.whole : undefined };
  const current = database.resource(name);
  if (isJsonObject(current)) return onSingular(name, current, parsed, database);
  return parsed.id === undefined
    ? onCollection(name, parsed, database)
    : onItem(name, parsed.id, parsed, database);
}

function replyOf(
  { value, status = value ? 200 : 404, headers = [] }: Outcome,
  { query, request, method }: ParsedRequest,
): Reply {
  const text = printJson(value ?? jsonObject(), '  ');
  const callback = query.get('callback')?.[0]?.replace(/[^[\]\w$.]/g, '');
  const body = Buffer.from(
    callback ? `/**/ typeof ${callback} === 'function' && ${callback}(${text});` : text,
  );
  const tag = `W/"${createHash('sha1').update(body).digest('base64url')}"`;
  const isCached = method === 'GET' && status === 200 && request.header('if-none-match') === tag;
  const all: Header[] = [...USUAL_HEADERS, ...headers, ['ETag', tag]];
  if (isCached && !request.header('cache-control')?.includes('no-cache')) {
    return { status: 304, headers: all, body: NO_BODY };
  }
  return {
    status,
    headers: [callback ? ['Content-Type', 'text/javascript; charset=utf-8'] : JSON_TYPE, ...all],
    body,
  };
}

/** Answers a request for a resource. Throws a ProblemError if the request is invalid. */
export async function answer(
  resource: Resource,
  call: Call,
  request: MockRequest,
  random: Random,
  store: Store,
): Promise<Reply> {
  if (request.method === 'OPTIONS') {
    const requestedHeaders = request.header('access-control-request-headers');
    const headers: Header[] = requestedHeaders
      ? [...PREFLIGHT_HEADERS, ['Access-Control-Allow-Headers', requestedHeaders]]
      : PREFLIGHT_HEADERS;
    return { status: 204, headers, body: NO_BODY };
  }
  const parsed = {
    ...call,
    method: methodOf(request),
    query: queryOf(call, request),
    request,
    random,
  };
  const delay = parseFloat(parsed.query.get('_delay')?.[0] ?? '');
  if (delay > 0) await sleep(Math.min(delay, MAX_DELAY), undefined, { ref: false });
  const outcome = await store.update(resource.key, (changes) => {
    const database = new Database(resource.seed, changes);
    const result = outcomeOf(resource, parsed, database);
    return { result, value: database.isChanged ? database.changes : undefined };
  });
  return replyOf(outcome, parsed);
}
