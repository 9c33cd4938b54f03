// The ways in which a request or a reply departs from its operation.
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { isJsonObject, scalarText, type JsonObject, type JsonValue } from '../base/json.js';
import { fieldName } from '../base/site.js';
import { mediaTypeOf, type Content } from '../model/content.js';
import { formFields, type Fields } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import {
  responseFor,
  type Media,
  type OpenApi,
  type Operation,
  type Parameter,
} from './document.js';
import { possibleFacets, typesIn } from './facets.js';
import type { OperationPaths } from './paths.js';
import { Validator, type Direction, type SchemaFault } from './validator.js';
import { ValueReader } from './values.js';

export interface Violation extends SchemaFault {
  /**
   * The part of the message: `path`, `query`, `header`, `cookie`, `body` or `status`. For a
   * parameter, the first key of `path` is its name.
   */
  place: string;
  /** The status that refuses the request, if that is not 400 or 422. */
  status?: 401 | 415;
  /** The value for the WWW-Authenticate header. */
  challenge?: string | undefined;
}

export function fieldOf({ place, path }: Violation): string {
  if (place === 'body') return path.length ? `body ${fieldName(['$', ...path])}` : place;
  return `${place}${/path|query/.test(place) ? ' parameter' : ''} ${fieldName(path)}`.trim();
}

export const describeViolation = (violation: Violation, direction: Direction): string =>
  `The ${direction}'s ${fieldOf(violation)} ${violation.predicate}.`;

/** Validates text, which passes if it is valid either as typed values or as strings. */
function faultsOfText(
  read: (reader: ValueReader) => JsonValue | undefined,
  schema: JsonValue | undefined,
  api: OpenApi,
  direction: Direction,
): SchemaFault[] | undefined {
  const validate = (prefersText: boolean): SchemaFault[] | undefined => {
    const value = read(new ValueReader(api, prefersText));
    return value === undefined ? undefined : Validator.for(api, direction).faultsOf(schema, value);
  };
  const faults = validate(false);
  return faults?.length && !validate(true)?.length ? [] : faults;
}

function parameterViolations(
  parameter: Parameter,
  fields: Fields,
  api: OpenApi,
  direction: Direction,
  others?: string[],
): Violation[] {
  const { name, place, schema, isRequired, allowsEmpty } = parameter;
  // OpenAPI 3 says that other keywords describe these headers.
  if (
    place === 'header' &&
    /^(content-type|accept|authorization)$/i.test(name) &&
    api.root.openapi
  ) {
    return [];
  }
  const key = place === 'header' ? name.toLowerCase() : name;
  if (allowsEmpty && fields.get(key)?.join('') === '') return [];
  const faults = faultsOfText(
    (reader) => reader.parameter({ ...parameter, name: key }, fields, others),
    schema,
    api,
    direction,
  );
  if (faults) return faults.map((fault) => ({ ...fault, place, path: [name, ...fault.path] }));
  return isRequired && place !== 'path'
    ? [{ place, path: [name], code: 'required', predicate: 'is required' }]
    : [];
}

function fieldsAt(place: string, request: MockRequest): Fields {
  if (place === 'header') return request.headers;
  return place === 'cookie' ? request.cookies : request.query;
}

export function valuesAt(
  place: string,
  name: string,
  request: MockRequest,
): readonly string[] | undefined {
  return fieldsAt(place, request).get(place === 'header' ? name.toLowerCase() : name);
}

/** The word that starts the Authorization header for a security scheme, if it uses that header. */
function authorizationScheme(
  type: JsonValue | undefined,
  scheme: JsonValue | undefined,
): string | undefined {
  if (type === 'http') return scalarText(scheme);
  if (type === 'basic') return type;
  return /oauth2|openId/.test(scalarText(type) ?? '') ? 'bearer' : undefined;
}

function missingCredential(
  { type, scheme, in: where, name }: JsonObject,
  request: MockRequest,
): Violation[] {
  const missing = { code: 'security', status: 401 } as const;
  if (type === 'apiKey') {
    const place = scalarText(where) ?? 'header';
    const key = scalarText(name) ?? '';
    const isGiven = valuesAt(place, key, request)?.some(Boolean);
    return isGiven ? [] : [{ ...missing, place, path: [key], predicate: 'must hold an API key' }];
  }
  const named = authorizationScheme(type, scheme);
  if (named === undefined) return [];
  const word = named.charAt(0).toUpperCase() + named.slice(1).toLowerCase();
  const [, sentScheme = '', token = ''] =
    /^(\S+)\s+(\S.*)$/.exec(request.header('authorization') ?? '') ?? [];
  const isWellFormed = word !== 'Basic' || Buffer.from(token, 'base64').includes(':');
  if (sentScheme.toLowerCase() === word.toLowerCase() && isWellFormed) return [];
  const predicate = `must hold credentials that start with "${word} "`;
  return [
    {
      ...missing,
      place: 'header',
      path: ['Authorization'],
      predicate,
      challenge: word === 'Bearer' ? word : `${word} realm="*"`,
    },
  ];
}

/** The violations in a request's credentials and parameters. */
export function headViolations(
  request: MockRequest,
  paths: OperationPaths,
  api: OpenApi,
): Violation[] {
  const { parameters, security } = paths.operation;
  const unmet = security.map((schemes) =>
    schemes.flatMap((scheme) => missingCredential(scheme, request)),
  );
  const names = parameters.map(({ name }) => name);
  return [
    ...(unmet.every((each) => each.length) ? unmet.flat() : []),
    ...parameters.flatMap((each) => {
      const fields =
        each.place === 'path' ? paths.variables(request.path) : fieldsAt(each.place, request);
      return parameterViolations(each, fields, api, 'request', names);
    }),
  ];
}

/** Finds the most specific content that covers a Content-Type. */
export function mediaFor(content: readonly Media[], contentType: string): Media | undefined {
  const type = mediaTypeOf(contentType);
  const ranges = [type, type.replace(/\/(.*\+)?/, '/*+'), type.replace(/\/.*/, '/*'), '*/*'];
  return ranges.flatMap((range) => content.filter((each) => mediaTypeOf(each.type) === range))[0];
}

export interface Message {
  contentType: string | undefined;
  body: Content | undefined;
  /** The parts of a multipart body, as text. */
  parts?: Fields;
}

function schemaFaults(
  media: Media,
  { contentType, parts }: Message,
  body: Content,
  api: OpenApi,
  direction: Direction,
): SchemaFault[] {
  const { schema } = media;
  const type = mediaTypeOf(contentType ?? media.type);
  const fields = type.endsWith('x-www-form-urlencoded') ? formFields(body.text, undefined) : parts;
  if (fields) {
    return faultsOfText((reader) => reader.form(media, fields), schema, api, direction) ?? [];
  }
  if (!/[/+]json$/.test(type)) {
    const isText =
      type === 'text/plain' &&
      possibleFacets([schema], api).some((facet) => typesIn(facet).includes('string'));
    return isText ? Validator.for(api, direction).faultsOf(schema, body.text) : [];
  }
  const value = body.read(wholeJsonOrUndefined);
  if (value === undefined) return [{ path: [], code: 'syntax', predicate: 'is not valid JSON' }];
  return Validator.for(api, direction).faultsOf(schema, value);
}

function contentViolations(
  content: readonly Media[],
  message: Message,
  api: OpenApi,
  direction: Direction,
): Violation[] {
  const { contentType, body } = message;
  if (!body || !content.length) return [];
  const media =
    contentType === undefined
      ? (mediaFor(content, 'application/json') ?? content[0])
      : mediaFor(content, contentType);
  const predicate = `must be ${content.map(({ type }) => type).join(' or ')}`;
  const wrongType: Violation = {
    place: 'header',
    path: ['Content-Type'],
    code: 'contentType',
    predicate,
    status: 415,
  };
  if (!media) return [wrongType];
  const lacksType = contentType === undefined && !mediaFor(content, '*/*');
  const faults = schemaFaults(media, message, body, api, direction);
  return [
    ...(lacksType ? [wrongType] : []),
    ...faults.map((fault) => ({ ...fault, place: 'body' })),
  ];
}

const UNWANTED_BODY: Violation = {
  place: 'body',
  path: [],
  code: 'body',
  predicate: 'is not allowed',
};
const NO_BODY: Violation = { place: 'body', path: [], code: 'required', predicate: 'is required' };

export function bodyViolations(
  request: MockRequest,
  operation: Operation,
  api: OpenApi,
): Violation[] {
  const { body } = operation;
  // Many clients send {} with any POST, which only a service that documents the refusal is likely
  // to mind.
  if (!body) {
    return request.body && responseFor(operation, 415, false)?.status === '415'
      ? [{ ...UNWANTED_BODY, status: 415 }]
      : [];
  }
  if (!request.body) return body.isRequired ? [NO_BODY] : [];
  const parts = new Map<string, string[]>();
  for (const { name = '', body: part } of request.parts) {
    parts.set(name, [...(parts.get(name) ?? []), part.text]);
  }
  const message = { contentType: request.header('content-type'), body: request.body };
  const isForm = mediaTypeOf(message.contentType) === 'multipart/form-data';
  return contentViolations(body.content, isForm ? { ...message, parts } : message, api, 'request');
}

export function requestViolations(
  request: MockRequest,
  paths: OperationPaths,
  api: OpenApi,
): Violation[] {
  return [...headViolations(request, paths, api), ...bodyViolations(request, paths.operation, api)];
}

export interface SeenReply {
  status: number;
  /** The headers, by lower-case name. */
  headers: Fields;
  /** The body is `null` if it is not known. */
  body: Content | undefined | null;
}

export function replyViolations(
  { status, headers, body }: SeenReply,
  operation: Operation,
  api: OpenApi,
): Violation[] {
  const response = responseFor(operation, status);
  if (!response) {
    const predicate = `is ${status}, but must be ${operation.responses.map((each) => each.status).join(' or ')}`;
    return [{ place: 'status', path: [], code: 'status', predicate }];
  }
  const { content } = response;
  const violations = response.headers.flatMap((each) =>
    parameterViolations(each, headers, api, 'response'),
  );
  if (body === null || operation.method === 'HEAD' || status === 204 || status === 304) {
    return violations;
  }
  if (!body) {
    return content.some(({ schema }) => isJsonObject(schema))
      ? [...violations, NO_BODY]
      : violations;
  }
  // Few descriptions bother to describe the body of an error.
  if (!content.length && status < 300 && response.status !== 'default') {
    return [...violations, UNWANTED_BODY];
  }
  const message = { contentType: headers.get('content-type')?.[0], body };
  return [...violations, ...contentViolations(content, message, api, 'response')];
}
