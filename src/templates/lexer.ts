// Closes the gaps between WireMock's Handlebars and handlebars.js before the latter parses a
// template.
import { Cursor } from '../base/cursor.js';
import { JsonNumber, jsonNumber, type JsonValue } from '../base/json.js';
import { SyntaxFault } from '../base/span.js';
import { javaNumberText } from '../matchers/java-json.js';

export interface Tag {
  offset: number;
  /** The tag's text, as the author wrote it. */
  source: string;
}

export interface Lexed {
  /**
   * The template that handlebars.js parses. Tag N stands alone on line N + 1, so a line number
   * identifies a tag. Each literal and each text between tags is replaced by its index, so that
   * handlebars.js's rules for escapes and blanks touch no text.
   */
  skeleton: string;
  tags: Tag[];
  texts: string[];
  literals: JsonValue[];
}

const COMMENT = /\{\{(~?)!(?:--[^]*?--|[^]*?)(~?)\}\}/y;
const OPENING = /\{\{(~?)(\{?)/y;
const CLOSING = /\}?~?\}\}/y;
// The third form is a double-quoted string as it stands inside a serialised jsonBody.
const STRING = /'((?:\\'|[^'])*)'|"((?:\\"|[^"])*)"|\\"([^"]*)\\"/y;
const NUMBER = /(?<=[\s(=])-?\d+(?:\.\d+)?(?=[\s)~}])/y;
const INDEX = /(?<=[^.\s][./])-?\d+(?=[\s./)~}])/y;
const BRACKETED = /\[[^\]\r\n]*\]/y;
const BLANKS = /(?:\s|\\[nrt])+/y;

export function lexTemplate(source: string): Lexed {
  return new Lexer(source).lex();
}

class Lexer extends Cursor {
  private readonly lexed: Lexed = { skeleton: '', tags: [], texts: [], literals: [] };

  lex(): Lexed {
    const { text: source, lexed } = this;
    const lastClosing = source.lastIndexOf('}}');
    let text = '';
    let trimsNext = false;
    for (;;) {
      const open = source.indexOf('{{', this.offset);
      if (open < 0 || open >= lastClosing) break;
      // Before the first tag and after the last, WireMock gives "\" and "~" no meaning.
      const isFirst = lexed.tags.length === 0;
      text += source.slice(this.offset, open);
      if (!isFirst && source[open - 1] === '\\') {
        this.offset = source.indexOf('}}', open) + 2;
        text = text.slice(0, -1) + source.slice(open, this.offset);
        continue;
      }
      this.offset = open;
      const tag = this.tag();
      if (!tag) {
        text += '{';
        this.offset = open + 1;
        continue;
      }
      if (trimsNext) text = text.trimStart();
      if (tag.trimsBefore && !isFirst) text = text.trimEnd();
      const textIndex = lexed.texts.push(text) - 1;
      lexed.skeleton += `${textIndex}${isFirst ? '' : '\n'}{{${tag.content}}}`;
      lexed.tags.push({ offset: open, source: source.slice(open, this.offset) });
      text = '';
      trimsNext = tag.trimsAfter;
    }
    const lastIndex = lexed.texts.push(text + source.slice(this.offset)) - 1;
    lexed.skeleton += lastIndex;
    return lexed;
  }

  /**
   * Reads a tag. Gives `undefined` if the first brace belongs to the text, as in `{{{key}}: 1}`.
   */
  private tag(): { content: string; trimsBefore: boolean; trimsAfter: boolean } | undefined {
    const start = this.offset;
    const comment = this.take(COMMENT);
    if (comment) return { content: '!', trimsBefore: !!comment[1], trimsAfter: !!comment[2] };
    const [, tilde, brace] = this.take(OPENING) ?? [];
    if (brace && /[{#^/!]/.test(this.text.charAt(this.offset)) && !tilde) return undefined;
    let content = '';
    let closing = this.take(CLOSING)?.[0];
    while (closing === undefined) {
      if (this.offset >= this.text.length) {
        throw new SyntaxFault(
          'a tag is never closed',
          start,
          'End the tag with "}}", and close each quote in it.',
        );
      }
      content += this.token();
      closing = this.take(CLOSING)?.[0];
    }
    const closesThree = closing.replace('~', '').length === 3;
    if (brace && !closesThree) return undefined;
    // In {"a":{{x}}} the third brace is text.
    if (!brace && closing === '}}}') this.offset--;
    return { content, trimsBefore: !!tilde, trimsAfter: closing.includes('~') };
  }

  private token(): string {
    const quoted = this.take(STRING);
    if (quoted) {
      const [, single, double, escaped = ''] = quoted;
      return this.literal(
        single?.replaceAll("\\'", "'") ?? double?.replaceAll('\\"', '"') ?? escaped,
      );
    }
    const number = this.take(NUMBER)?.[0].replace(/(?<=^-?)0+(?=\d)/, '');
    if (number) return this.literal(jsonNumber(javaNumberText(new JsonNumber(number))));
    const index = this.take(INDEX)?.[0];
    if (index) return `[${index}]`;
    if (this.take(BLANKS)) return ' ';
    const plain = this.take(BRACKETED)?.[0] ?? this.text.charAt(this.offset++);
    return plain === '(' ? ' (' : plain;
  }

  private literal(value: JsonValue): string {
    return ` "${this.lexed.literals.push(value) - 1}"`;
  }
}
