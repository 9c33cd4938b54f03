// The type of an admin route, and helpers that read a call and build a reply.
import type { Socket } from 'node:net';
import { printJson } from '../../base/json-print.js';
import type { JsonValue } from '../../base/json.js';
import { errorProblem, ProblemError } from '../../base/problem.js';
import type { Scope } from '../../instance/scope.js';
import { ownReply, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { readDocuments } from '../../workspace/documents.js';
import type { SchemaName } from './schemas.js';
import type { ServerControls } from './server-controls.js';

export interface AdminCall {
  /** The scope that the request addresses, within its mount. */
  scope: Scope;
  server: ServerControls;
  routes: readonly AdminRoute[];
  request: MockRequest;

  socket: Socket;
  /** The value of the one variable in the path. */
  parameter: string;
  /** Gives a signal that fires when the caller has its reply, or has left. */
  leaving: () => AbortSignal;
}

/** One route. The router, the OpenAPI document and the page of routes are all built from these. */
export interface AdminRoute {
  method: string;
  path: string;
  summary: string;
  /** The description of each query parameter. */
  query?: Record<string, string>;
  takes?: SchemaName;
  gives?: SchemaName;
  /** The status of a successful reply. The default is 200. */
  status?: number;
  /** Whether the route needs nothing that replicas share, and so answers while Redis is down. */
  isLocal?: boolean;
  /** Whether the reply is based on the journal, and so warns if the journal has dropped entries. */
  readsJournal?: boolean;
  answer(call: AdminCall): Reply | Promise<Reply>;
}

type Description = Pick<
  AdminRoute,
  'query' | 'takes' | 'gives' | 'status' | 'isLocal' | 'readsJournal'
>;

export function route(
  line: string,
  summary: string,
  description: Description,
  answer: AdminRoute['answer'],
): AdminRoute {
  const [method = '', path = ''] = line.split(' ');
  return { method, path, summary, ...description, answer };
}

export function jsonReply(value: unknown, status = 200): Reply {
  return ownReply(status, 'json', printJson(value, '  '));
}

export async function done(change: Promise<unknown> | void): Promise<Reply> {
  await change;
  return jsonReply({});
}

/** Parses the body as JSON whatever the Content-Type says, since curl labels it as a form. */
export function jsonBody({ body }: MockRequest): JsonValue {
  return (
    readDocuments(body?.text.replace(/^\ufeff/, '') ?? '', 'request body', [])[0]?.value ?? null
  );
}

/**
 * Parses a query parameter with `read`, or returns `undefined` if the parameter is absent. Throws a
 * ProblemError if `read` returns `undefined`.
 */
export function queryValue<T>(
  request: MockRequest,
  name: string,
  fix: string,
  read: (text: string) => T | undefined,
): T | undefined {
  const text = request.query.get(name)?.[0];
  const value = text === undefined ? undefined : read(text);
  if (text === undefined || value !== undefined) return value;
  throw new ProblemError(errorProblem('bad-request', `The parameter ${name} is "${text}".`, fix));
}

export function switchParameter(request: MockRequest, name: string): boolean {
  const read = (text: string): boolean | undefined =>
    /^(true|false|)$/.test(text) ? text !== 'false' : undefined;
  return queryValue(request, name, 'Give true or false.', read) ?? false;
}

export function countParameter(request: MockRequest, name: string): number | undefined {
  return queryValue(request, name, 'Give a whole number.', (text) =>
    /^\d+$/.test(text) ? Number(text) : undefined,
  );
}
