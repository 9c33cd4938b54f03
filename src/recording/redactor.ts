// Takes secrets out of what is recorded. It remembers each, so that one which comes back elsewhere
// goes too.
import { structuredJsonIn } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  jsonObject,
  sameJson,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { count } from '../base/text.js';
import { FieldNames, type FieldRules } from '../instance/field-names.js';
import { quoteRegex } from '../matchers/regex/java-regex.js';
import { formDecode, mapPairs, percentDecode } from '../model/fields.js';
import { headerPairs } from '../model/headers.js';
import type { MockRequest } from '../model/request.js';
import {
  CARD_NUMBER,
  isCardNumber,
  NAMED_VALUES,
  REDACTED,
  SECRET_SHAPES,
  placeholderFor,
  WORD_START,
  type SecretShape,
} from './secret-shapes.js';

const looksGenerated = (value: string, least: number): boolean =>
  value.length >= least && !/\s/.test(value) && /[a-z]/i.test(value) && /[^a-z]/i.test(value);

/** Taking a common word or a small number out everywhere would ruin the recording. */
const isDistinctive = (value: string): boolean => looksGenerated(value, 6) || value.length >= 10;

/**
 * A known secret below this length, which could be part of a word, is found only as a whole word.
 */
const WORD_LENGTH = 12;

/** How deep named values nest: a link, in an attribute, in markup in a string. */
const MAX_DEPTH = 3;

const EMPTY = /^(|true|false|null|undefined|none)$/i;

/** The members that hold the secret, in an object that is named like one. */
const VALUE_MEMBER = /^(value|raw|plain|data|id)$/i;

function spellingsOf(secret: string): string[] {
  const encoded = encodeURIComponent(secret.toWellFormed());
  const inForm = new URLSearchParams([['', secret]]).toString().slice(1);
  return [
    secret,
    encoded,
    inForm,
    JSON.stringify(secret).slice(1, -1),
    Buffer.from(secret).toString('latin1'),
  ];
}

interface Place {
  /** The name of the member that holds the value, or the list that it is in. */
  name: string;
  /** The name of an enclosing object, if that is named like a secret. */
  secretAbove?: string | undefined;
  /**
   * Below "errors", a member such as "password" holds a message about that field, and no secret.
   */
  isInErrors?: boolean | undefined;
}

export class Redactor {
  readonly names: FieldNames;
  /** The secrets that were found, by the label of the rule that found them. */
  private readonly found = new Map<string, Set<string>>();
  private readonly shapes: readonly SecretShape[];
  private readonly known = new Set<string>();
  private knownPattern: RegExp | undefined;

  constructor(private readonly rules: FieldRules) {
    this.names = new FieldNames(rules);
    const own = rules.patterns.map((pattern) => ({
      label: `match for ${pattern.source}`,
      pattern,
    }));
    this.shapes = [...own, ...SECRET_SHAPES];
  }

  /** How many secrets each rule found, without their values. */
  get summary(): string[] {
    return Array.from(this.found, ([label, { size }]) => `${label}: ${count(size, 'value')}`);
  }

  /** From now on, each secret that was found so far is also redacted wherever else it stands. */
  redactKnownEverywhere(): void {
    const sources = [...this.known]
      .sort((a, b) => b.length - a.length)
      .map((text) =>
        text.length < WORD_LENGTH && !looksGenerated(text, 8)
          ? `${WORD_START}${quoteRegex(text)}(?![A-Za-z\\d])`
          : quoteRegex(text),
      );
    this.knownPattern = sources.length ? new RegExp(sources.join('|'), 'g') : undefined;
  }

  holdsKnown(text: string): boolean {
    return this.knownPattern !== undefined && text.search(this.knownPattern) >= 0;
  }

  /**
   * Remembers the secrets in a request's URL and headers. No stub holds most of those headers, but
   * their secrets may come back in a reply.
   */
  learnFrom({ url, rawHeaders }: MockRequest): void {
    this.url(url);
    for (const [name, value] of headerPairs(rawHeaders)) this.header(name, value);
  }

  learnLoginOf({ username, password }: URL): void {
    this.learn(percentDecode(password || username));
  }

  /** Remembers a secret, which need not be in the traffic: it may be a credential in a flag. */
  learn(secret: string): void {
    if (
      !this.rules.redacts ||
      !isDistinctive(secret) ||
      secret.includes(REDACTED) ||
      /^pass(word|phrase)$/i.test(secret)
    ) {
      return;
    }
    for (const spelling of spellingsOf(secret)) this.known.add(spelling);
  }

  text(text: string, depth = 0): string {
    if (!this.rules.redacts) return text;
    const named = (whole: string, ...rest: unknown[]): string => {
      const { head = '', name = '', value = '' } = rest.at(-1) as Partial<Record<string, string>>;
      if (this.isSecret(percentDecode(name), value)) {
        return head + this.hide(`field ${name}`, value);
      }
      // The value of an attribute may be a link with a secret in it.
      return depth < MAX_DEPTH && /[=:]/.test(value) ? head + this.text(value, depth + 1) : whole;
    };
    const swept = this.knownPattern ? text.replace(this.knownPattern, placeholderFor) : text;
    const plain = this.shapes.reduce((rest, shape) => this.withoutShape(rest, shape), swept);
    return /[=:<]/.test(plain)
      ? NAMED_VALUES.reduce((rest, form) => rest.replace(form, named), plain)
      : plain;
  }

  /** Redacts text that may be JSON. The text keeps its layout unless it holds a secret. */
  document(text: string): string {
    const json = this.rules.redacts ? structuredJsonIn(text) : undefined;
    if (json === undefined) return this.text(text);
    const redacted = this.json(json);
    return sameJson(json, redacted) ? text : printJson(redacted);
  }

  /** Redacts the value of a header, or of a field that is not encoded. */
  field(name: string, value: string, kind = 'field'): string {
    if (this.names.isKept(name)) return value;
    return this.isSecret(name, value) ? this.hide(`${kind} ${name}`, value) : this.document(value);
  }

  /** Redacts a query or a form, where a field named just `key` is a secret too. */
  pairs(text: string): string {
    return mapPairs(text, (name, sent) => {
      const value = formDecode(sent);
      const isBareKey = this.rules.redacts && name === 'key' && value && !this.names.isKept(name);
      const redacted = isBareKey ? this.hide('field key', value) : this.field(name, value);
      return redacted === value ? sent : REDACTED;
    }).replace(/(?<=^|&)[^&=]+/g, (name) => this.text(name));
  }

  url(url: string): string {
    const [, path = '', query] = /^([^?]*)(?:\?(.*))?$/s.exec(url) ?? [];
    return this.text(path) + (query === undefined ? '' : `?${this.pairs(query)}`);
  }

  header(name: string, value: string): string {
    if (!this.rules.redacts || this.names.isKept(name)) return value;
    const cookie = (_: string, key: string, text: string): string =>
      `${key}=${this.cookie(key.trim(), text.trim())}`;
    if (/^set-cookie$/i.test(name)) return this.text(value.replace(/^([^=;]+)=([^;]+)/, cookie));
    if (/^cookie$/i.test(name)) return value.replace(/([^=;]+)=([^;]+)/g, cookie);
    const [, scheme, credentials] = /^(\w+) +(\S+)$/.exec(value) ?? [];
    if (!credentials || !this.names.isSecret(name)) return this.field(name, value, 'header');
    if (/^basic$/i.test(scheme ?? '')) {
      // Some services take the key as the user, with no password.
      const [, user = '', password] =
        /^([^:]*):(.+)?$/s.exec(Buffer.from(credentials, 'base64').toString()) ?? [];
      this.learn(password ?? user);
    }
    return `${scheme} ${this.hide(`header ${name}`, credentials)}`;
  }

  /** A secret number becomes `forNumber`, so that its type can stay. */
  json(value: JsonValue, forNumber: JsonValue = 0, place: Place = { name: '' }): JsonValue {
    const { name, secretAbove, isInErrors } = place;
    if (!this.rules.redacts || this.names.isKept(name)) return value;
    if (Array.isArray(value)) return value.map((item) => this.json(item, forNumber, place));
    if (isJsonObject(value)) return this.object(value, forNumber, place);
    const text = typeof value === 'string' || isJsonNumber(value) ? String(value) : '';
    const isHeld =
      secretAbove !== undefined && text && (VALUE_MEMBER.test(name) || looksGenerated(text, 20));
    // In the plural, a number is a count, as of a model's tokens.
    const isNamed =
      !isInErrors &&
      this.isSecret(name, text) &&
      (typeof value === 'string' || !/(token|key)s$/i.test(name));
    const label = isNamed || isHeld ? `field ${isNamed ? name : secretAbove}` : undefined;
    if (typeof value === 'string') return label ? this.hide(label, value) : this.document(value);
    if (!label && !isCardNumber(text)) return value;
    this.hide(label ?? CARD_NUMBER.label, text);
    return forNumber;
  }

  /** A secret is overwritten at its own length, which keeps most binary formats valid. */
  bytes(bytes: Buffer): Buffer {
    if (!this.rules.redacts) return bytes;
    const blank = (secret: string): string => 'X'.repeat(secret.length);
    const plain = this.shapes.reduce(
      (rest, shape) => this.withoutShape(rest, shape, blank),
      bytes.toString('latin1'),
    );
    return Buffer.from(
      this.knownPattern ? plain.replace(this.knownPattern, blank) : plain,
      'latin1',
    );
  }

  private object(
    object: JsonObject,
    forNumber: JsonValue,
    { name, secretAbove, isInErrors }: Place,
  ): JsonValue {
    // As in {"name": "password", "value": "…"}.
    const stated = [object.name, object.key].find((each) => typeof each === 'string');
    const inner = {
      secretAbove: !isInErrors && this.names.isSecret(name) ? name : secretAbove,
      isInErrors: isInErrors || /^errors?$/i.test(name),
    };
    const nameOf = (key: string): string =>
      key === 'value' && stated && this.names.isSecret(stated) ? stated : key;
    return jsonObject(
      Object.entries(object).map(([key, member]) => [
        this.text(key),
        this.json(member, forNumber, { ...inner, name: nameOf(key) }),
      ]),
    );
  }

  private isSecret(name: string, value: string): boolean {
    if (!this.rules.redacts || EMPTY.test(value.trim()) || !this.names.isSecret(name)) return false;
    if (this.names.isListedSecret(name)) return true;
    // Most that is called just "key" names an entry, as in a list of keys and values.
    if (/^key$/i.test(name)) {
      return looksGenerated(value, WORD_LENGTH) && /\d/.test(value) && !/[/.]/.test(value);
    }
    return !/^https?:\/\//.test(value) || /secret|pass/i.test(name);
  }

  private cookie(name: string, value: string): string {
    if (this.names.isKept(name) || /^(""|deleted)?$/.test(value)) return value;
    // A cookie may also hold a language or a user's name.
    const isRemembered =
      value.length >= 16 || /sess|auth|login/i.test(name) || this.names.isSecret(name);
    return this.hide(`cookie ${name}`, percentDecode(value.replace(/^"|"$/g, '')), isRemembered);
  }

  private withoutShape(
    text: string,
    shape: SecretShape,
    blank?: (secret: string) => string,
  ): string {
    return text.replace(shape.pattern, (secret) => {
      if (shape.confirms?.(secret) === false || secret.includes(REDACTED)) return secret;
      const placeholder = this.hide(shape.label, secret);
      return blank?.(secret) ?? placeholder;
    });
  }

  /** Counts the secret, and gives its placeholder. */
  private hide(label: string, secret: string, isRemembered = true): string {
    if (!secret.includes(REDACTED)) {
      this.found.set(label, (this.found.get(label) ?? new Set<string>()).add(secret));
    }
    if (isRemembered) this.learn(secret);
    return placeholderFor(secret);
  }
}
