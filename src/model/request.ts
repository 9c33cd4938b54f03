import type { Random } from '../base/random.js';
import { Content, headerParameter } from './content.js';
import {
  cookieFields,
  formFields,
  headerFields,
  pathOf,
  queryFields,
  type Fields,
} from './fields.js';
import { splitMultipart, type Part } from './multipart.js';

export interface RequestParts {
  method: string;
  /** Path and query, as sent. */
  url: string;
  /** Names and values in turn, as sent. */
  rawHeaders?: readonly string[];
  /** A body that has no Content-Encoding. */
  body?: Buffer;
  scheme?: 'http' | 'https';
  remoteAddress?: string;
  httpVersion?: string;
  /** The start of the URL that led to a mount or a scope, and that `url` lacks. */
  prefix?: string;
  /** It came to the forward proxy, and is meant for the server that its Host names. */
  isForwarded?: boolean;
}

interface Parsed {
  headers?: Fields;
  query?: Fields;
  cookies?: Fields;
  form?: Fields;
  body?: Content;
  parts?: Part[];
}

const NO_FIELDS: Fields = new Map();

/**
 * A request, apart from the protocol that brought it. Its parts are parsed at most once, and only
 * if asked for.
 */
export class MockRequest {
  readonly method: string;
  readonly url: string;
  /** Not decoded and not normalised. */
  readonly path: string;
  readonly scheme: 'http' | 'https';
  readonly rawHeaders: readonly string[];
  readonly httpVersion: string;
  readonly prefix: string;
  readonly isForwarded: boolean;
  readonly remoteAddress: string;
  /** Still compressed, if it came so. */
  sentBody: Buffer | undefined;
  private decodedBody: Buffer | undefined;
  private id: string | undefined;
  private cache: Parsed | undefined;

  constructor(sent: RequestParts) {
    this.method = sent.method;
    this.path = pathOf(sent.url);
    this.url = sent.url.length === this.path.length + 1 ? this.path : sent.url;
    this.scheme = sent.scheme ?? 'http';
    this.rawHeaders = sent.rawHeaders ?? [];
    this.httpVersion = sent.httpVersion ?? '1.1';
    this.prefix = sent.prefix ?? '';
    this.isForwarded = sent.isForwarded ?? false;
    this.remoteAddress = sent.remoteAddress ?? '';
    this.sentBody = this.decodedBody = sent.body;
  }

  /** The request as what is served under this start of its path sees it. */
  below(prefix: string): MockRequest {
    return this.changed({
      url: this.url.slice(prefix.length).replace(/^(?!\/)/, '/'),
      prefix: this.prefix + prefix,
    });
  }

  changed(changes: Partial<RequestParts>): MockRequest {
    const {
      method,
      url,
      rawHeaders,
      scheme,
      remoteAddress,
      httpVersion,
      prefix,
      isForwarded,
      sentBody: body,
    } = this;
    const kept = {
      method,
      url,
      rawHeaders,
      body,
      scheme,
      remoteAddress,
      httpVersion,
      prefix,
      isForwarded,
    };
    return new MockRequest({ ...kept, ...changes });
  }

  /** Adds the body, once it has arrived. */
  receive(sent: Buffer, decoded: Buffer): void {
    this.sentBody = sent;
    this.decodedBody = decoded;
  }

  /**
   * Parsed values take many times the room of their text, which is too much for a request that is
   * only kept.
   */
  forgetParsed(): void {
    this.cache = undefined;
  }

  /** A UUID, drawn when it is first asked for. */
  idFrom(random: Pick<Random, 'uuid'>): string {
    return (this.id ??= random.uuid());
  }

  /** The bytes that it holds, roughly. */
  get size(): number {
    const { sentBody, decodedBody } = this;
    let size =
      this.url.length +
      (sentBody?.length ?? 0) +
      (decodedBody === sentBody ? 0 : (decodedBody?.length ?? 0));
    for (const text of this.rawHeaders) size += text.length;
    return size;
  }

  /** By lower-case name. */
  get headers(): Fields {
    return (this.parsed.headers ??= headerFields(this.rawHeaders));
  }

  /** The first value of a header, by lower-case name. */
  header(name: string): string | undefined {
    return this.headers.get(name)?.[0];
  }

  get query(): Fields {
    return (this.parsed.query ??= queryFields(this.url.slice(this.path.length + 1)));
  }

  get cookies(): Fields {
    return (this.parsed.cookies ??= cookieFields(this.headers.get('cookie') ?? []));
  }

  /** An empty body counts as none. */
  get body(): Content | undefined {
    const body = this.decodedBody;
    return body?.length ? (this.parsed.body ??= new Content(body, this.charset)) : undefined;
  }

  get form(): Fields {
    const isForm = this.header('content-type')
      ?.toLowerCase()
      .includes('application/x-www-form-urlencoded');
    return isForm && this.body
      ? (this.parsed.form ??= formFields(this.body.text, this.charset))
      : NO_FIELDS;
  }

  get isMultipart(): boolean {
    return /^\s*multipart\//i.test(this.header('content-type') ?? '');
  }

  get asksForWebSocket(): boolean {
    const hasToken = (name: string, token: RegExp): boolean =>
      token.test(this.headers.get(name)?.join() ?? '');
    return (
      this.method === 'GET' &&
      hasToken('upgrade', /^websocket$/i) &&
      hasToken('connection', /\bupgrade\b/i)
    );
  }

  get isGrpc(): boolean {
    return (
      this.httpVersion === '2.0' &&
      /^application\/grpc(\+proto)?\s*(;|$)/i.test(this.header('content-type') ?? '')
    );
  }

  get parts(): readonly Part[] {
    const boundary = this.isMultipart && headerParameter(this.header('content-type'), 'boundary');
    return boundary && this.body
      ? (this.parsed.parts ??= splitMultipart(this.body.bytes, boundary))
      : [];
  }

  /** From the Host header, as is the port. */
  get host(): string {
    return (this.header('host') ?? '').replace(/:\d*$/, '');
  }

  get port(): number {
    return Number(/:(\d+)$/.exec(this.header('host') ?? '')?.[1] ?? this.defaultPort);
  }

  /** With the prefix, so that a link built from it stays in its mount and its scope. */
  get baseUrl(): string {
    return `${this.scheme}://${this.host}${this.port === this.defaultPort ? '' : `:${this.port}`}${this.prefix}`;
  }

  get clientIp(): string {
    return this.header('x-forwarded-for') ?? this.remoteAddress.replace(/^::ffff:(?=\d+\.)/, '');
  }

  private get parsed(): Parsed {
    return (this.cache ??= {});
  }

  private get defaultPort(): number {
    return this.scheme === 'https' ? 443 : 80;
  }

  private get charset(): string | undefined {
    return headerParameter(this.header('content-type'), 'charset');
  }
}
