// Reads a request by the rules of GraphQL over HTTP.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonObject, jsonObject, type JsonValue } from '../../base/json.js';
import { SyntaxFault } from '../../base/span.js';
import { Content } from '../../model/content.js';
import type { MockRequest } from '../../model/request.js';
import { parseOperations, type Shape } from './shape.js';

export interface GraphqlRequest {
  /** The `operationName` that was sent, or else the name of the operation in the query. */
  operationName: string | undefined;
  /** The shape of the operation, or a string that says why there is none. */
  shape: Shape | string;
  /** The variables, as JSON text. */
  variables: Content;
}

const textOf = (value: JsonValue | undefined): string | undefined =>
  (typeof value === 'string' && value) || undefined;

function operationOf(
  query: string | undefined,
  named: string | undefined,
): Pick<GraphqlRequest, 'operationName' | 'shape'> {
  const failure = (reason: string): ReturnType<typeof operationOf> => ({
    operationName: named,
    shape: reason,
  });
  if (query === undefined) return failure('no query');
  try {
    let count = 0;
    const isFirstCandidate = (name: string | undefined): boolean => {
      if (named !== undefined && name !== named) return false;
      count++;
      return count === 1;
    };
    const [first] = parseOperations(query, isFirstCandidate);
    if (count > 1) return failure('several operations, and no operationName that picks one');
    if (first) return { operationName: first.name, shape: first.shape };
    return failure(named ? `no operation named ${named}` : 'no operation');
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    return failure(`not valid GraphQL: ${error.message}`);
  }
}

/** Gives the GraphQL request, or a string that says why the request is not GraphQL. */
function read(request: MockRequest): GraphqlRequest | string {
  const { query, body } = request;
  const isBare = /^\s*application\/graphql\s*(;|$)/i.test(request.header('content-type') ?? '');
  const sent = body && !isBare ? body.read(jsonOrUndefined) : jsonObject();
  if (Array.isArray(sent)) return 'a batch of operations';
  if (!isJsonObject(sent)) return 'a body that is no JSON object';
  const member = (name: string): JsonValue | undefined => sent[name] ?? query.get(name)?.[0];
  const text = isBare && body ? body.text : textOf(member('query'));
  const name = textOf(member('operationName'));
  if (text === undefined && name === undefined) return 'neither a query nor an operationName';
  const variables = member('variables') ?? '';
  return {
    ...operationOf(text, name),
    variables: new Content(
      typeof variables === 'string' ? variables || '{}' : printJson(variables),
    ),
  };
}

// The key is the request's body or parsed query, so an entry is dropped when those parts are.
const parsedRequests = new WeakMap<object, GraphqlRequest | string>();

export function graphqlOf(request: MockRequest): GraphqlRequest | string {
  const key = request.body ?? request.query;
  const parsed = parsedRequests.get(key) ?? read(request);
  parsedRequests.set(key, parsed);
  return parsed;
}
