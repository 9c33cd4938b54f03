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
  /** Header names and values in turn, as sent. */
  rawHeaders?: readonly string[];
  /** A body that has no Content-Encoding. */
  body?: Buffer;
  scheme?: 'http' | 'https';
  remoteAddress?: string;
  httpVersion?: string;
  /** The start of the URL that selected a mount or a scope. It has been cut from `url`. */
  prefix?: string;
  /** The request came to the forward proxy, and is meant for the server that its Host names. */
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
 * A request, independent of the protocol that brought it. Its parts are parsed at most once, and
 * only on demand.
 */
export class MockRequest {
  readonly method: string;
  readonly url: string;
  /** The URL without its query, neither decoded nor normalised. */
  readonly path: string;
  readonly scheme: 'http' | 'https';
  readonly rawHeaders: readonly string[];
  readonly httpVersion: string;
  readonly prefix: string;
  readonly isForwarded: boolean;
  readonly remoteAddress: string;
  /** The body as it arrived, before any decompression. */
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
    this.sentBody = sent.body;
    this.decodedBody = sent.body;
  }

  /**
   * A copy with `prefix` cut from the URL, which is how the mount or scope under that prefix sees
   * the request.
   */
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
    const current = {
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
    return new MockRequest({ ...current, ...changes });
  }

  /** Adds the body, once it has arrived. */
  receive(sent: Buffer, decoded: Buffer): void {
    this.sentBody = sent;
    this.decodedBody = decoded;
  }

  /**
   * Drops the parsed values. They take many times the memory of their text, which is too much for a
   * request that is only stored.
   */
  forgetParsed(): void {
    this.cache = undefined;
  }

  /** The request's id: a UUID that is drawn on the first call. */
  idFrom(random: Pick<Random, 'uuid'>): string {
    return (this.id ??= random.uuid());
  }

  /** Roughly how many bytes the request holds. */
  get size(): number {
    const { sentBody, decodedBody } = this;
    let size =
      this.url.length +
      (sentBody?.length ?? 0) +
      (decodedBody === sentBody ? 0 : (decodedBody?.length ?? 0));
    for (const text of this.rawHeaders) size += text.length;
    return size;
  }

  /** The headers, by lower-case name. */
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

  /** The decompressed body. An empty body counts as none. */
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

  /** The name in the Host header. `port` comes from that header too. */
  get host(): string {
    return (this.header('host') ?? '').replace(/:\d*$/, '');
  }

  get port(): number {
    return Number(/:(\d+)$/.exec(this.header('host') ?? '')?.[1] ?? this.defaultPort);
  }

  /** The origin and the prefix, so that a link built from this URL stays in its mount and scope. */
  get baseUrl(): string {
    const port = this.port === this.defaultPort ? '' : `:${this.port}`;
    return `${this.scheme}://${this.host}${port}${this.prefix}`;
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
