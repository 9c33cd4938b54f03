// Answers a request for an operation as Prism does: it refuses an invalid one, and heeds Accept and
// Prefer.
import Negotiator from 'negotiator';
import { printJson } from '../../base/json-print.js';
import { fileAndLine, warningProblem } from '../../base/problem.js';
import { Random } from '../../base/random.js';
import { unicodeEscape } from '../../base/text.js';
import { mediaTypeOf } from '../../model/content.js';
import { withHeaders, type Header, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import {
  responseFor,
  type Media,
  type OpenApi,
  type Operation,
  type Response,
} from '../../openapi/document.js';
import type { OperationPaths } from '../../openapi/paths.js';
import {
  replyOf,
  statusOf,
  usualMedia,
  usualResponse,
  type ReplyOptions,
} from '../../openapi/replies.js';
import {
  describeViolation,
  mediaFor,
  requestViolations,
  type Violation,
} from '../../openapi/violations.js';

const MAX_VIOLATIONS = 100;
/** Clients refuse a reply whose headers are much longer. */
const MAX_HEADER = 6000;

const KINDS = {
  400: ['INVALID_REQUEST', 'The request is not valid'],
  401: ['UNAUTHORIZED', 'The request lacks credentials'],
  404: ['NOT_FOUND', 'The description lacks what was asked for'],
  406: ['NOT_ACCEPTABLE', 'No content fits the Accept header'],
  415: ['INVALID_CONTENT_TYPE', 'The operation does not take this Content-Type'],
  422: ['UNPROCESSABLE_ENTITY', 'The request is not valid'],
} as const;

type RefusalStatus = keyof typeof KINDS;

/** Builds an error reply in the format of RFC 9457. */
function problemPage(
  status: RefusalStatus,
  detail: string,
  { site }: Operation,
  validation?: object[],
): Reply {
  const [kind, title] = KINDS[status];
  const source = site.location && fileAndLine(site.location);
  const page = { type: `urn:mockctl:error#${kind}`, title, status, detail, source, validation };
  const headers: Header[] = [
    ['Content-Type', 'application/problem+json'],
    ['X-Content-Type-Options', 'nosniff'],
  ];
  return { status, headers, body: Buffer.from(`${printJson(page, '  ')}\n`) };
}

/**
 * Reads the client's preferences from the Prefer header, or else from parameters such as `__code`.
 */
function preferencesOf(request: MockRequest): Partial<Record<string, string>> {
  const names = ['code', 'example', 'dynamic', 'seed'];
  const pairs = request.headers
    .get('prefer')
    ?.join()
    .matchAll(/([\w-]+)\s*=\s*(?:"([^"]*)"|([^,;]*?))\s*(?=[,;]|\s[\w-]+=|$)/g);
  const preferred = new Map(
    Array.from(pairs ?? [], ([, name = '', quoted, bare]) => [name.toLowerCase(), quoted ?? bare]),
  );
  return Object.fromEntries(
    names.map((name) => [name, preferred.get(name) ?? request.query.get(`__${name}`)?.[0]]),
  );
}

/**
 * Picks the content that best fits the Accept header, or `undefined` if the client accepts none.
 */
function negotiate(content: readonly Media[], request: MockRequest): Media | undefined {
  const accept = request.headers.get('accept')?.join();
  if (!accept) return usualMedia(content);
  // Of the parameters of a media type, only the quality has a meaning that all agree on.
  const plain = accept.replace(/;\s*(?!q=)[^,;\s][^,;]*/gi, '');
  const typesFor = (header: string, types: string[]): string[] =>
    new Negotiator({ headers: { accept: header } }).mediaTypes(types);
  const [exact] =
    plain === accept
      ? []
      : typesFor(
          accept,
          content.map(({ type }) => type).filter((type) => type.includes(';')),
        );
  const [best] = typesFor(
    plain,
    content.map(({ type }) => mediaTypeOf(type)),
  );
  const found =
    content.find(({ type }) => type === exact) ??
    content.find(({ type }) => mediaTypeOf(type) === best);
  if (found) return found;
  for (const type of new Negotiator({ headers: { accept: plain } }).mediaTypes()) {
    const media = mediaFor(content, type);
    if (media) {
      return /json|xml|^text\/plain/.test(type) && !type.includes('html')
        ? { ...media, type }
        : media;
    }
  }
  return undefined;
}

function asHeader(violations: readonly object[]): string {
  const text = printJson(violations).replace(/[^\x20-\x7e]/g, unicodeEscape);
  return text.length > MAX_HEADER
    ? asHeader(violations.slice(0, Math.floor(violations.length * 0.7)))
    : text;
}

export class OperationAnswers {
  /** Caches the replies that are built from examples, which are the same each time. */
  private readonly replyCache = new Map<string, Reply>();
  private readonly operation: Operation;

  constructor(
    private readonly paths: OperationPaths,
    private readonly api: OpenApi,
    private readonly isDynamic: boolean,
  ) {
    this.operation = paths.operation;
  }

  respond(request: MockRequest, random: Random): Reply {
    const { operation, api } = this;
    const { code, example, dynamic = String(this.isDynamic), seed } = preferencesOf(request);
    if (!/^([2-5]\d\d)?$/.test(code ?? '') || !/^(true|false)$/.test(dynamic)) {
      return problemPage(
        422,
        'In Prefer, code must be a status from 200 to 599, and dynamic true or false.',
        operation,
      );
    }
    const options: ReplyOptions = { example, random: undefined };
    if (dynamic === 'true') options.random = seed === undefined ? random : new Random(seed);
    const violations = requestViolations(request, this.paths, api);
    const reply = violations.length
      ? this.refusal(violations, request, options)
      : this.success(code, request, options);
    return operation.definition.deprecated === true
      ? withHeaders(reply, [['Deprecation', 'true']])
      : reply;
  }

  private success(code: string | undefined, request: MockRequest, options: ReplyOptions): Reply {
    const { operation } = this;
    const response = code ? responseFor(operation, Number(code)) : usualResponse(operation);
    if (!response) {
      const statuses = operation.responses.map(({ status }) => status).join(', ');
      return problemPage(
        404,
        `The operation has no response ${code}, only ${statuses}.`,
        operation,
      );
    }
    const status = code ? Number(code) : statusOf(response);
    const media = negotiate(response.content, request);
    if (!media && response.content.length && status !== 204 && request.method !== 'HEAD') {
      const types = response.content.map(({ type }) => type).join(', ');
      return problemPage(406, `The response ${response.status} has only ${types}.`, operation);
    }
    if (options.example !== undefined && !media?.examples.has(options.example)) {
      const names =
        [...(media?.examples.keys() ?? [])].map((name) => `"${name}"`).join(', ') || 'none';
      return problemPage(
        404,
        `The response ${response.status} has no example "${options.example}". It has ${names}.`,
        operation,
      );
    }
    return this.reply(response, status, media, options);
  }

  /**
   * Refuses an invalid request. The reply has the description's own body for the status, if there
   * is one. The violations are then only in a header.
   */
  private refusal(all: readonly Violation[], request: MockRequest, options: ReplyOptions): Reply {
    const { operation } = this;
    const special = ([401, 415] as const).find((status) =>
      all.some((each) => each.status === status),
    );
    const violations = all
      .filter(({ status }) => special !== 401 || status === 401)
      .slice(0, MAX_VIOLATIONS);
    const statuses: RefusalStatus[] =
      special === 401 ? [401] : [...(special ? [special] : []), 422, 400];
    const status = statuses.find((each) => responseFor(operation, each, false)) ?? special ?? 422;
    const response = responseFor(operation, status);
    const media =
      response && (negotiate(response.content, request) ?? usualMedia(response.content));
    const messages = violations.map((each) => describeViolation(each, 'request'));
    const detailsUnder = (start: string[]): object[] =>
      violations.map(({ place, path, code }, index) => ({
        location: [...start, place, ...path.map(String)],
        severity: 'Error',
        code,
        message: messages[index],
      }));
    const isDescribed = media && (media.schema !== undefined || media.examples.size > 0);
    const reply =
      response && isDescribed
        ? this.reply(response, status, media, options)
        : problemPage(status, messages.join(' '), operation, detailsUnder([]));
    const challenges = [...new Set(violations.flatMap(({ challenge }) => challenge ?? []))];
    const hasChallenge = reply.headers.some(([name]) => /^www-authenticate$/i.test(name));
    const headers: Header[] =
      challenges.length && !hasChallenge ? [['WWW-Authenticate', challenges.join(', ')]] : [];
    const fix = `Send what ${operation.id} asks for, or add a stub that answers this request.`;
    return {
      ...withHeaders(reply, [...headers, ['sl-violations', asHeader(detailsUnder(['request']))]]),
      violations: messages.map((message) =>
        warningProblem('contract-violation', message, fix, operation.site.location),
      ),
    };
  }

  private reply(
    response: Response,
    status: number,
    media: Media | undefined,
    options: ReplyOptions,
  ): Reply {
    // The cache holds only replies that the description names, so requests cannot make it grow.
    const isFixed = !options.random && (!media || response.content.includes(media));
    const example = media?.examples.has(options.example ?? '') ? options.example : '';
    const key = `${status} ${media?.type} ${example}`;
    const reply =
      (isFixed ? this.replyCache.get(key) : undefined) ??
      replyOf(response, status, media, this.api, options);
    if (isFixed) this.replyCache.set(key, reply);
    return reply;
  }
}
