import { Cursor } from './cursor.js';
import { JSON_NUMBER, jsonNumber, JsonObjectBuilder, type JsonValue } from './json.js';
import { currentLimits, LimitError, LimitFault, nestingFault, raising } from './limits.js';
import { SyntaxFault, type Span } from './span.js';

/**
 * The options of the JSON parser. Comments and single quotes are always accepted, as in WireMock.
 */
export interface JsonSyntax {
  trailingCommas?: boolean;
  /** Accepts keys and strings without quotes, and raw line breaks in strings. */
  bareWords?: boolean;
  /** How many levels below the root get a span. */
  spanDepth?: number;
  onRepeatedKey?: (key: string, offset: number) => void;
}

const ESCAPES = new Map(Object.entries({ b: '\b', f: '\f', n: '\n', r: '\r', t: '\t' }));
const WORDS = new Map<string, JsonValue>(Object.entries({ true: true, false: false, null: null }));
const WORD = /[^\s,:[\]{}/"']*/y;
const BARE_KEY = /[^:,[\]{}]*/y;
const BARE_VALUE = /[^,\]}]*/y;
const COMMENT = /\/\/.*|\/\*[^]*?\*\//y;

/** Reads the first value of `text`. `rest` is the offset of whatever follows it. */
export function readJson(
  text: string,
  syntax: JsonSyntax = {},
): { value: JsonValue; span: Span; rest: number } {
  const reader = new JsonReader(text, syntax);
  const span = reader.openSpan();
  const value = reader.value(0, span);
  reader.peek();
  return { value, span, rest: reader.offset };
}

export function parseJson(text: string, syntax?: JsonSyntax): JsonValue {
  const { value, rest } = readJson(text, syntax);
  if (rest < text.length) {
    throw new SyntaxFault('more text follows the end of the value', rest, 'Remove it.');
  }
  return value;
}

/**
 * The first value of `text`, or `undefined` if the text is not JSON. Past a limit it throws a
 * LimitError, since the text may well be JSON.
 */
export function jsonOrUndefined(text: string, syntax?: JsonSyntax): JsonValue | undefined {
  try {
    return readJson(text, syntax).value;
  } catch (error) {
    if (error instanceof LimitFault) {
      throw new LimitError(`In the JSON, ${error.message}.`, error.fix ?? '');
    }
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
}

/**
 * Parses `text` for a caller that can as well keep it as text. Gives `undefined` if the text is not
 * JSON, is past a limit, or goes on after the value.
 */
export function wholeJsonOrUndefined(text: string): JsonValue | undefined {
  try {
    return parseJson(text);
  } catch (error) {
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
}

/** Parses `text` if it is a JSON object or list, and else gives `undefined`. */
export function structuredJsonIn(text: string): JsonValue | undefined {
  return /^\s*[[{]/.test(text) ? wholeJsonOrUndefined(text) : undefined;
}

class JsonReader extends Cursor {
  private count = 0;
  private readonly limits = currentLimits();

  constructor(
    text: string,
    private readonly syntax: JsonSyntax,
  ) {
    super(text);
  }

  /** Skips blanks and comments, and gives the next character, or "" at the end. */
  peek(): string {
    for (;;) {
      const code = this.text.charCodeAt(this.offset);
      if (code === 32 || code === 10 || code === 13 || code === 9) this.offset++;
      else if (code !== 47 || !this.take(COMMENT)) return this.text.charAt(this.offset);
    }
  }

  openSpan(keyStart?: number): Span {
    this.peek();
    return { keyStart: keyStart ?? this.offset, start: this.offset, end: this.offset };
  }

  value(depth: number, span: Span | undefined): JsonValue {
    const next = this.peek();
    if (++this.count > this.limits.maxValues) {
      throw new LimitFault(
        `there are more than ${this.limits.maxValues} values`,
        this.offset,
        raising('maxValues', 'Split them up'),
      );
    }
    let value: JsonValue;
    if (next === '{' || next === '[') {
      if (depth >= this.limits.maxNesting) throw nestingFault(this.offset);
      if (span && depth < (this.syntax.spanDepth ?? 0)) span.children = new Map();
      this.offset++;
      value = next === '{' ? this.object(depth + 1, span) : this.array(depth + 1, span);
    } else {
      value = next === '"' || next === "'" ? this.string() : this.word();
    }
    if (span) span.end = this.offset;
    return value;
  }

  private child(
    depth: number,
    parent: Span | undefined,
    key: string | number,
    keyStart?: number,
  ): JsonValue {
    const span = parent?.children && this.openSpan(keyStart);
    if (span) parent?.children?.set(key, span);
    return this.value(depth, span);
  }

  private object(depth: number, span: Span | undefined): JsonValue {
    const builder = new JsonObjectBuilder();
    for (let first = true; this.hasMore('}', first); first = false) {
      const keyStart = this.offset;
      const key = this.key();
      if (this.peek() !== ':') {
        this.expected('":" after the key', 'Put a colon between the key and its value.');
      }
      this.offset++;
      if (builder.has(key)) this.syntax.onRepeatedKey?.(key, keyStart);
      builder.set(key, this.child(depth, span, key, keyStart));
    }
    return builder.build();
  }

  private array(depth: number, span: Span | undefined): JsonValue {
    const items: JsonValue[] = [];
    while (this.hasMore(']', items.length === 0)) items.push(this.child(depth, span, items.length));
    return items;
  }

  /** Steps over the comma before the next item, or over the closing bracket. */
  private hasMore(close: string, first: boolean): boolean {
    if (!first && this.peek() !== close) {
      if (this.peek() !== ',') {
        this.expected(`"," or "${close}"`, `Add the missing comma or "${close}" before it.`);
      }
      this.offset++;
      if (this.peek() === close && !this.syntax.trailingCommas) {
        this.expected('a value', 'Remove the last comma.');
      }
    }
    if (this.peek() !== close) return true;
    this.offset++;
    return false;
  }

  private key(): string {
    const next = this.peek();
    if (next === '"' || next === "'") return this.string();
    const bare = this.syntax.bareWords ? this.take(BARE_KEY)?.[0].trim() : '';
    return (
      bare ||
      this.expected(
        'a key in quotes',
        'Put the key in double quotes, or close the object with "}".',
      )
    );
  }

  private word(): JsonValue {
    const start = this.offset;
    const word = this.take(this.syntax.bareWords ? BARE_VALUE : WORD)?.[0].trim() ?? '';
    if (JSON_NUMBER.test(word)) return jsonNumber(word);
    const constant = WORDS.get(word);
    if (constant !== undefined) return constant;
    if (word && this.syntax.bareWords) return word;
    this.offset = start;
    return this.expected(
      'a value',
      'Write text in double quotes, a number, true, false, null, {…} or […].',
    );
  }

  private string(): string {
    const { text } = this;
    const opening = this.offset;
    const quote = text.charCodeAt(opening);
    let result = '';
    let from = opening + 1;
    for (let at = from; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === quote) {
        this.offset = at + 1;
        return result + text.slice(from, at);
      }
      if (code === 92) {
        this.offset = at;
        result += text.slice(from, at) + this.escape();
        from = this.offset;
        at = from - 1;
      } else if (code < 32 && !this.syntax.bareWords) {
        this.offset = at;
        this.fail(
          'a string holds a raw line break or tab',
          'Close the string, or write \\n or \\t.',
        );
      }
    }
    this.offset = opening;
    return this.fail('a string is never closed', 'Add the closing quote.');
  }

  private escape(): string {
    const letter = this.text.charAt(this.offset + 1);
    const hex = this.text.slice(this.offset + 2, this.offset + 6);
    if (letter === 'u' && /^[\da-f]{4}$/i.test(hex)) {
      this.offset += 6;
      return String.fromCharCode(parseInt(hex, 16));
    }
    if (!/["'\\/bfnrt]/.test(letter) && !this.syntax.bareWords) {
      this.fail(
        `\\${letter} is not an escape`,
        `For a backslash, as in a regex, write two: \\\\${letter}`,
      );
    }
    this.offset += 2;
    return ESCAPES.get(letter) ?? letter;
  }

  private expected(what: string, fix: string): never {
    const found = /^(?:"[^"\n]{0,30}"|\w{1,30}|\S)/u.exec(
      this.text.slice(this.offset, this.offset + 40),
    )?.[0];
    // Text that is copied from a web page often has invisible characters.
    const blank = /^[^\S \t\r\n]|^\p{Cf}/u.exec(this.text.charAt(this.offset))?.[0].charCodeAt(0);
    if (blank) {
      this.fail(
        `expected ${what}, but found the unseen character U+${blank.toString(16).toUpperCase().padStart(4, '0')}`,
        'Replace it with a plain space.',
      );
    }
    if (found !== undefined) this.fail(`expected ${what}, but found ${found}`, fix);
    return this.fail(
      `expected ${what}, but the text ends`,
      'Complete the text, and close every bracket.',
    );
  }

  private fail(message: string, fix: string): never {
    throw new SyntaxFault(message, this.offset, fix);
  }
}
