// Leaves open the places of a recorded `request` that held a secret, or a value that differs each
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

/** What stands in a regex for a value that is left open. */
export const WILDCARDS = { segment: '[^/?]*', pair: '[^&]*', text: '.*' };

const ANY_STRING = '${json-unit.any-string}';
const ANY_NUMBER = '${json-unit.any-number}';

const PLACEHOLDER = new RegExp(`${quoteRegex(REDACTED_JWT)}|${REDACTED}`);

const regexOf = (text: string, wildcard: string): string =>
  text.split(PLACEHOLDER).map(quoteRegex).join(wildcard);

/** `undefined` if nothing in the text is open. */
function matching(text: string, wildcard = WILDCARDS.text): JsonObject | undefined {
  if (!PLACEHOLDER.test(text)) return undefined;
  return objectOf({ matches: regexOf(text, wildcard) });
}

export class PatternRedactor {
  /** `sentAt` is in milliseconds since 1970. Without it, only secrets are left open. */
  constructor(
    private readonly redactor: Redactor,
    private readonly request: MockRequest,
    private readonly sentAt?: number,
  ) {}

  /** As it may be shown, and be part of a file's name. */
  get url(): string {
    const [, path = '', query] = /^([^?]*)(?:\?(.*))?$/s.exec(this.request.url) ?? [];
    return this.redactor.text(path) + (query === undefined ? '' : `?${this.pairs(query)}`);
  }

  redact(pattern: JsonObject): JsonObject {
    const opened = (key: string, value: JsonValue): [string, JsonValue | undefined] => {
      if (key === 'url' || key === 'urlPath') return this.urlMember(key);
      if (key === 'headers') {
        return [key, this.fields(value, (name, text) => this.redactor.header(name, text))];
      }
      if (key === 'queryParameters') {
        return [key, this.fields(value, (name, text) => this.redactor.field(name, text))];
      }
      if (key === 'bodyPatterns') return [key, this.bodies(value)];
      return [
        key,
        key === 'multipartPatterns' ? listOf(value).map((part) => this.part(part)) : value,
      ];
    };
    return jsonObject(Object.entries(pattern).map(([key, value]) => opened(key, value)));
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

  /** A regex, since `queryParameters` would also pass a request that has more. */
  private urlMember(key: 'url' | 'urlPath'): [string, string] {
    const [, path = '', rest = ''] = /^([^?]*)(.*)$/s.exec(this.url) ?? [];
    const query = key === 'url' ? rest : '';
    if (!PLACEHOLDER.test(path + query)) return [key, path + query];
    return [`${key}Pattern`, regexOf(path, WILDCARDS.segment) + regexOf(query, WILDCARDS.pair)];
  }

  private fields(matchers: JsonValue, redact: (name: string, text: string) => string): JsonObject {
    const opened = (name: string, matcher: JsonValue): JsonValue => {
      if (!isJsonObject(matcher)) return matcher;
      const { equalTo, hasExactly } = matcher;
      if (hasExactly) {
        return objectOf({ hasExactly: listOf(hasExactly).map((each) => opened(name, each)) });
      }
      return (typeof equalTo === 'string' && matching(redact(name, equalTo))) || matcher;
    };
    return jsonObject(membersOf(matchers).map(([name, matcher]) => [name, opened(name, matcher)]));
  }

  private part(part: JsonValue): JsonValue {
    if (!isJsonObject(part)) return part;
    const name = scalarText(part.name) ?? '';
    const value = this.request.parts.find((each) => each.name === name)?.body.text ?? '';
    const isOpen =
      this.varies(name, value) ||
      (this.redactor.names.isSecret(name) && this.redactor.field(name, value) !== value);
    return withMembers(part, { bodyPatterns: isOpen ? undefined : this.bodies(part.bodyPatterns) });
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
    const opened = isForm
      ? matching(this.pairs(text), WILDCARDS.pair)
      : matching(this.redactor.text(text));
    return (
      opened ??
      (bytes
        ? objectOf({ equalTo: text })
        : withMembers(pattern, { caseInsensitive: pattern.caseInsensitive || undefined }))
    );
  }

  private json(json: JsonValue): JsonValue {
    return mapScalars(this.redactor.json(json, ANY_NUMBER), (value, name) => {
      if (isJsonNumber(value)) return this.varies(name, printJson(value)) ? ANY_NUMBER : value;
      if (typeof value !== 'string' || value === ANY_NUMBER) return value;
      if (value === REDACTED || value === REDACTED_JWT || this.varies(name, value)) {
        return ANY_STRING;
      }
      if (!PLACEHOLDER.test(value)) return value;
      // JSON inside a string has been laid out anew.
      return structuredJsonIn(value)
        ? ANY_STRING
        : `\${json-unit.regex}(?s)${regexOf(value, WILDCARDS.text)}`;
    });
  }
}
