// Makes up the request that a stub stands for, to send it to the real service.
import { randomUUID } from 'node:crypto';
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import {
  JSON_NUMBER,
  jsonNumber,
  listOf,
  mapScalars,
  membersOf,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import type { MultipartDefinition, RequestDefinition } from '../../dialects/wiremock/definition.js';
import { methodsOf } from '../../dialects/wiremock/request.js';
import type { FieldNames } from '../../instance/field-names.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';
import type { BodyFiles } from '../../model/body-files.js';
import { formDecode } from '../../model/fields.js';
import { headersFrom } from '../../model/headers.js';
import type { Header } from '../../model/reply.js';
import { MockRequest } from '../../model/request.js';
import { WILDCARDS } from '../../recording/pattern-redactor.js';

export interface SuppliedValues {
  /** Values for what stubs leave open, by name. */
  fields: ReadonlyMap<string, string>;
  /** The headers to send with every request. */
  headers: readonly Header[];
  names: FieldNames;
}

interface Payload {
  bytes: Buffer;
  type?: string;
}

const WILDCARD = new RegExp(`(?<!\\\\)(?:${Object.values(WILDCARDS).map(quoteRegex).join('|')})`);
const LITERAL = /^(?:\\[^A-Za-z\d]|[^\\^$*+?()[\]{}|])*$/;
const BOUNDARY = 'mockctl-boundary-7d0f3a9c';

const NAME_BEFORE = /(?:([^?&=]+)=|<(?:\w+:)?([\w.-]+)[^<>]*>|([\w.-]+)["']?\s*[:=]\s*["']?)$/;

/**
 * Splits a regex at its wildcards. A flag such as (?i) is dropped, since it only lets more match.
 */
const partsOf = (regex: string): string[] => regex.replace(/^\(\?[is]+\)/, '').split(WILDCARD);

const unquoted = (regex: string): string => regex.replace(/\\(.)/gs, '$1');

/**
 * Shows a regex of plain text and wildcards with a `*` for each wildcard. Any other regex stays as
 * it is.
 */
export function withWildcardsAsStars(regex: string): string {
  const parts = partsOf(regex);
  return parts.every((part) => LITERAL.test(part)) ? parts.map(unquoted).join('*') : regex;
}

/** Merges a pattern with all of its `allOf`, and with the first of its `anyOf`. */
function withFirstChoice(pattern: JsonValue | RequestDefinition): RequestDefinition {
  const { allOf = [], anyOf = [], ...base } = pattern as RequestDefinition;
  return [...allOf, ...anyOf.slice(0, 1)]
    .map(withFirstChoice)
    .reduce((all, each) => ({ ...each, ...all }), base);
}

function tooVague(what: string): never {
  throw new Misuse(`its ${what} does not say what to send`, 'Only exact values can be sent.');
}

/** Builds a request that matches a stub. If none can be built, it throws a Misuse that says why. */
export class StubRequest {
  constructor(
    private readonly supplies: SuppliedValues,
    private readonly files: BodyFiles,
  ) {}

  /** Builds the request for a native stub. The sender adds the supplied headers later. */
  build(document: JsonObject): MockRequest {
    const request = withFirstChoice(document.request ?? {});
    const [method = 'GET'] = methodsOf(request) ?? [];
    const payload = this.payload(request);
    const { username, password } = request.basicAuthCredentials ?? request.basicAuth ?? {};
    const cookies = this.pairs(request.cookies).map((pair) => pair.join('='));
    const lines: (readonly [string, string | false | undefined])[] = [
      ['Content-Type', payload?.type],
      ...headersFrom(valueAt(document, ['metadata', 'requestHeaders'])),
      [
        'Authorization',
        username && `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`,
      ],
      ['Cookie', cookies.join('; ')],
      ...this.pairs(request.headers, this.supplies.headers),
    ];
    const byName = new Map(
      lines.flatMap(([name, value]) => (value ? [[name.toLowerCase(), [name, value]]] : [])),
    );
    return new MockRequest({
      method,
      url: this.url(request),
      rawHeaders: [...byName.values()].flat(),
      body: payload?.bytes,
    });
  }

  private suppliedValue(name: string): string {
    const { fields, names } = this.supplies;
    const value = fields.get(name);
    if (value !== undefined) return value;
    if (name === '_') return String(Date.now());
    if (names.isOfOneCall(name)) return randomUUID();
    throw new Misuse(`it leaves "${name}" open`, `Give it with --field ${name}=VALUE.`);
  }

  /**
   * Fills in the wildcards that a recording left in a regex of plain text. `name` is the field to
   * use for a wildcard that does not follow a name.
   */
  private fillWildcards(
    regex: string,
    name: string,
    encode = (text: string): string => text,
  ): string {
    return partsOf(regex).reduce((text, part, index) => {
      if (!LITERAL.test(part)) return tooVague(`regex for the ${name}`);
      const precedingName = NAME_BEFORE.exec(text)
        ?.slice(1)
        .find((each) => each);
      if (index === 0) return text + unquoted(part);
      const value = this.suppliedValue(precedingName ? formDecode(precedingName) : name);
      return text + encode(value) + unquoted(part);
    }, '');
  }

  private values(name: string, matcher: JsonValue): string[] {
    const firstOperand = (...keys: string[]): JsonValue | undefined =>
      keys.map((key) => valueAt(matcher, [key])).find((each) => each !== undefined);
    const exact = firstOperand('equalTo', 'contains');
    const several = firstOperand('hasExactly', 'includes');
    if (several) return listOf(several).flatMap((each) => this.values(name, each));
    return valueAt(matcher, ['absent']) ? [] : [scalarText(exact) ?? this.suppliedValue(name)];
  }

  private pairs(
    matchers: JsonObject | undefined,
    overrides: readonly Header[] = [],
  ): [string, string][] {
    return membersOf(matchers).flatMap(([name, matcher]) => {
      const override = overrides.find(([other]) => other.toLowerCase() === name.toLowerCase())?.[1];
      return (override === undefined ? this.values(name, matcher) : [override]).map(
        (value): [string, string] => [name, value],
      );
    });
  }

  private url(request: RequestDefinition): string {
    const { url, urlPath, urlPathTemplate, urlPattern, urlPathPattern, pathParameters } = request;
    const variable = (_: string, name: string): string =>
      encodeURIComponent(this.values(name, pathParameters?.[name] ?? null)[0] ?? '');
    const exact = url ?? urlPath ?? urlPathTemplate?.replace(/\{([^}]*)\}/g, variable);
    const regex = urlPattern ?? urlPathPattern;
    const start =
      exact ??
      (regex === undefined
        ? tooVague('URL')
        : this.fillWildcards(regex, 'path', encodeURIComponent));
    const query =
      url === undefined ? new URLSearchParams(this.pairs(request.queryParameters)).toString() : '';
    return query ? `${start}${start.includes('?') ? '&' : '?'}${query}` : start;
  }

  private payload({
    bodyPatterns,
    formParameters,
    multipartPatterns,
    graphql,
  }: RequestDefinition): Payload | undefined {
    if (multipartPatterns) return this.multipart(multipartPatterns);
    if (graphql) {
      return {
        bytes: Buffer.from(printJson(graphql.query ? graphql : tooVague('GraphQL matcher'))),
        type: 'application/json',
      };
    }
    if (!formParameters) return this.body(bodyPatterns ?? []);
    const bytes = Buffer.from(new URLSearchParams(this.pairs(formParameters)).toString());
    return { bytes, type: 'application/x-www-form-urlencoded' };
  }

  private body(patterns: readonly JsonValue[]): Payload | undefined {
    const members = new Map(patterns.flatMap(membersOf));
    const inFile = (key: string): Buffer | undefined => {
      const name = scalarText(members.get(key));
      return name === undefined ? undefined : this.files.bytesOf(name);
    };
    const json = members.get('equalToJson') ?? inFile('equalToJsonFile')?.toString();
    if (json !== undefined) {
      const value = typeof json === 'string' ? (wholeJsonOrUndefined(json) ?? json) : json;
      return { bytes: Buffer.from(printJson(this.json(value))), type: 'application/json' };
    }
    const xml = scalarText(members.get('equalToXml'));
    const text = scalarText(members.get('equalTo'));
    const base64 = scalarText(members.get('binaryEqualTo'));
    const regex = scalarText(members.get('matches'));
    const asXml = xml ?? inFile('equalToXmlFile');
    if (asXml !== undefined) return { bytes: Buffer.from(asXml), type: 'application/xml' };
    const encode = regex?.includes(WILDCARDS.pair) ? encodeURIComponent : undefined;
    const plain =
      text ??
      (base64 && Buffer.from(base64, 'base64')) ??
      inFile('equalToFile') ??
      (regex && this.fillWildcards(regex, 'body', encode));
    if (plain !== undefined) return { bytes: Buffer.from(plain) };
    return !members.size || members.has('absent') ? undefined : tooVague('body');
  }

  private json(json: JsonValue): JsonValue {
    return mapScalars(json, (value, name) => {
      const [, kind, rest = ''] =
        /^[$#]\{json-unit\.([a-z-]+)\}(.*)$/s.exec(scalarText(value) ?? '') ?? [];
      if (kind === undefined) return value;
      const text =
        kind === 'regex' && !this.supplies.fields.has(name)
          ? this.fillWildcards(rest, name)
          : this.suppliedValue(name);
      if (kind === 'any-boolean') return text === 'true';
      return kind === 'any-number' && JSON_NUMBER.test(text) ? jsonNumber(text) : text;
    });
  }

  private multipart(patterns: readonly MultipartDefinition[]): Payload {
    const parts = patterns.flatMap(({ name = tooVague('part'), fileName, bodyPatterns }) => {
      const file = fileName === undefined ? '' : `; filename="${fileName}"`;
      const head = `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${file}\r\n\r\n`;
      return [
        head,
        bodyPatterns ? (this.body(bodyPatterns)?.bytes ?? '') : this.suppliedValue(name),
        '\r\n',
      ];
    });
    const bytes = Buffer.concat([...parts, `--${BOUNDARY}--\r\n`].map((part) => Buffer.from(part)));
    return { bytes, type: `multipart/form-data; boundary=${BOUNDARY}` };
  }
}
