// What a request asks of a database, after the rewrites of routes.json.
import pluralize from 'pluralize';
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { isJsonObject, jsonObject, type JsonObject } from '../../base/json.js';
import { errorProblem, ProblemError } from '../../base/problem.js';
import { mediaTypeOf } from '../../model/content.js';
import {
  formDecode,
  pathOf,
  percentDecode,
  urlEncodedFields,
  type Fields,
} from '../../model/fields.js';
import type { MockRequest } from '../../model/request.js';
import type { Rewrite } from './rewrites.js';

export interface Call {
  /** The URL after the rewrites. */
  url: string;
  /** The resource's name, in lower case. */
  name: string;
  id: string | undefined;
  /** The parent of a nested route. `/posts/1/comments` has the key `postId` and the id `1`. */
  parent: [key: string, id: string] | undefined;
}

/** Rewrites and parses a URL. Returns `undefined` if no resource could have such a path. */
export function callOf(url: string, rewrite: Rewrite): Call | undefined {
  const rewritten = rewrite(url);
  const segments = pathOf(rewritten)
    .replace(/\/$/, '')
    .split('/')
    .slice(1)
    .map((each) => percentDecode(each));
  const [first = '', id, nested] = segments;
  if (!segments.length || segments.length > 3 || segments.includes('')) return undefined;
  const name = (nested ?? first).toLowerCase();
  if (nested === undefined) return { url: rewritten, name, id, parent: undefined };
  return {
    url: rewritten,
    name,
    id: undefined,
    parent: [`${pluralize.singular(first)}Id`, id ?? ''],
  };
}

/**
 * The query of the rewritten URL, or the request's own if the rewrite has none. `id[]` and `id[0]`
 * count as `id`, as in Express.
 */
export function queryOf({ url, parent }: Call, request: MockRequest): Fields {
  const text = (url.includes('?') ? url : request.url).replace(/^[^?]*\??/, '');
  const query = new Map(
    urlEncodedFields(text.replace(/(?:\[|%5B)\d*(?:\]|%5D)(?==)/gi, ''), formDecode),
  );
  return parent ? query.set(parent[0], [parent[1]]) : query;
}

export function methodOf(request: MockRequest): string {
  const override = request.method === 'POST' ? request.header('x-http-method-override') : undefined;
  return (override ?? request.method).toUpperCase().replace('HEAD', 'GET');
}

/**
 * Reads the item that a request sends. As in json-server, a body that is neither JSON nor a form
 * counts as empty. Throws a ProblemError if a JSON body is not a valid object.
 */
export function bodyOf(request: MockRequest): JsonObject {
  if (!/[/+]json$/.test(mediaTypeOf(request.header('content-type'))) || !request.body) {
    return jsonObject(
      Array.from(request.form, ([name, values]) => [
        name,
        values.length > 1 ? [...values] : values[0],
      ]),
    );
  }
  const value = request.body.read(wholeJsonOrUndefined);
  if (isJsonObject(value)) return value;
  const message =
    value === undefined ? 'The body is not valid JSON.' : 'The body is not a JSON object.';
  throw new ProblemError(errorProblem('bad-request', message, 'Send one item, as {"key": value}.'));
}
