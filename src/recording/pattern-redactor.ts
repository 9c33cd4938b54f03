// Puts wildcards into a recorded `request` where it held a secret, or a value that differs each
// time.
import { structuredJsonIn } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  jsonObject,
  listOf,
  mapScalars,
  membersOf,
  objectOf,
  scalarText,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { quoteRegex } from '../matchers/regex/java-regex.js';
import { formDecode, mapPairs } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import { textOf } from './readable-response.js';
import type { Redactor } from './redactor.js';
import { REDACTED, REDACTED_JWT } from './secret-shapes.js';
import { isTimestampNear } from './timestamps.js';

/** The regex for any value, by the place where it stands. */
export const WILDCARDS = { segment: '[^/?]*', pair: '[^&]*', text: '.*' };

const ANY_STRING = '${json-unit.any-string}';
const ANY_NUMBER = '${json-unit.any-number}';

const PLACEHOLDER = new RegExp(`${quoteRegex(REDACTED_JWT)}|${REDACTED}`);

const regexOf = (text: string, wildcard: string): string =>
  text.split(PLACEHOLDER).map(quoteRegex).join(wildcard);

/** A matcher with a wildcard for each placeholder. `undefined` if the text has none. */
function matching(text: string, wildcard = WILDCARDS.text): JsonObject | undefined {
  if (!PLACEHOLDER.test(text)) return undefined;
  return objectOf({ matches: regexOf(text, wildcard) });
}

export class PatternRedactor {
  /** `sentAt` is in milliseconds since 1970. Without it, only secrets get wildcards. */
  constructor(
    private readonly redactor: Redactor,
    private readonly request: MockRequest,
    private readonly sentAt?: number,
  ) {}

  /** The request's URL with placeholders, which is safe to show and to name a file after. */
  get url(): string {
    const [, path = '', query] = /^([^?]*)(?:\?(.*))?$/s.exec(this.request.url) ?? [];
    return this.redactor.text(path) + (query === undefined ? '' : `?${this.pairs(query)}`);
  }

  redact(pattern: JsonObject): JsonObject {
    return jsonObject(Object.entries(pattern).map(([key, value]) => this.member(key, value)));
  }

  private member(key: string, value: JsonValue): [string, JsonValue] {
    switch (key) {
      case 'url':
      case 'urlPath':
        return this.urlMember(key);
      case 'headers':
        return [key, this.fields(value, (name, text) => this.redactor.header(name, text))];
      case 'queryParameters':
        return [key, this.fields(value, (name, text) => this.redactor.field(name, text))];
      case 'bodyPatterns':
        return [key, this.bodies(value)];
      case 'multipartPatterns':
        return [key, listOf(value).map((part) => this.part(part))];
      default:
        return [key, value];
    }
  }

  private varies(name: string, value: string): boolean {
    return (
      this.sentAt !== undefined &&
      (this.redactor.names.variesInRequest(name) || isTimestampNear(this.sentAt, value))
    );
  }

  private pairs(text: string): string {
    return this.redactor.pairs(
      mapPairs(text, (name, sent) => (this.varies(name, formDecode(sent)) ? REDACTED : sent)),
    );
  }

  /** A URL with wildcards is a regex, since `queryParameters` would also pass extra parameters. */
  private urlMember(key: 'url' | 'urlPath'): [string, string] {
    const [, path = '', rest = ''] = /^([^?]*)(.*)$/s.exec(this.url) ?? [];
    const query = key === 'url' ? rest : '';
    if (!PLACEHOLDER.test(path + query)) return [key, path + query];
    return [`${key}Pattern`, regexOf(path, WILDCARDS.segment) + regexOf(query, WILDCARDS.pair)];
  }

  private fields(matchers: JsonValue, redact: (name: string, text: string) => string): JsonObject {
    const redacted = (name: string, matcher: JsonValue): JsonValue => {
      if (!isJsonObject(matcher)) return matcher;
      const { equalTo, hasExactly } = matcher;
      if (hasExactly) {
        return objectOf({ hasExactly: listOf(hasExactly).map((each) => redacted(name, each)) });
      }
      if (typeof equalTo !== 'string') return matcher;
      return matching(redact(name, equalTo)) ?? matcher;
    };
    return jsonObject(
      membersOf(matchers).map(([name, matcher]) => [name, redacted(name, matcher)]),
    );
  }

  private part(part: JsonValue): JsonValue {
    if (!isJsonObject(part)) return part;
    const name = scalarText(part.name) ?? '';
    const value = this.request.parts.find((each) => each.name === name)?.body.text ?? '';
    const takesAnyValue =
      this.varies(name, value) ||
      (this.redactor.names.isSecret(name) && this.redactor.field(name, value) !== value);
    return withMembers(part, {
      bodyPatterns: takesAnyValue ? undefined : this.bodies(part.bodyPatterns),
    });
  }

  private bodies(patterns: JsonValue | undefined): JsonValue[] {
    return listOf(patterns).map((pattern) =>
      isJsonObject(pattern) ? this.body(pattern) : pattern,
    );
  }

  private body(pattern: JsonObject): JsonObject {
    const { equalToJson, equalToXml, equalTo, binaryEqualTo } = pattern;
    const bytes =
      typeof binaryEqualTo === 'string' ? Buffer.from(binaryEqualTo, 'base64') : undefined;
    const text = bytes ? textOf(bytes) : scalarText(equalToJson ?? equalToXml ?? equalTo);
    if (text === undefined) {
      return bytes && !this.redactor.bytes(bytes).equals(bytes)
        ? objectOf({ anything: 'anything' })
        : pattern;
    }
    // curl sends JSON as a form, unless it is told otherwise.
    const json = text.includes('{json-unit.') ? undefined : structuredJsonIn(text);
    if (json !== undefined) {
      const { ignoreArrayOrder, ignoreExtraElements } = pattern;
      const options = {
        ignoreArrayOrder: ignoreArrayOrder || undefined,
        ignoreExtraElements: ignoreExtraElements || undefined,
      };
      return objectOf({ equalToJson: this.json(json), ...options });
    }
    const isForm = this.request.form.size > 0 && !/[\s<]/.test(text);
    const redacted = isForm
      ? matching(this.pairs(text), WILDCARDS.pair)
      : matching(this.redactor.text(text));
    if (redacted) return redacted;
    if (bytes) return objectOf({ equalTo: text });
    return withMembers(pattern, { caseInsensitive: pattern.caseInsensitive || undefined });
  }

  private json(json: JsonValue): JsonValue {
    return mapScalars(this.redactor.json(json, ANY_NUMBER), (value, name) => {
      if (isJsonNumber(value)) return this.varies(name, printJson(value)) ? ANY_NUMBER : value;
      if (typeof value !== 'string' || value === ANY_NUMBER) return value;
      if (value === REDACTED || value === REDACTED_JWT || this.varies(name, value)) {
        return ANY_STRING;
      }
      if (!PLACEHOLDER.test(value)) return value;
      // The redactor has reprinted JSON inside a string, so no regex would match the original.
      return structuredJsonIn(value)
        ? ANY_STRING
        : `\${json-unit.regex}(?s)${regexOf(value, WILDCARDS.text)}`;
    });
  }
}
