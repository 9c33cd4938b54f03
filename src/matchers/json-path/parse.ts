import { Cursor } from '../../base/cursor.js';
import { readJson } from '../../base/json-parse.js';
import { jsonNumber } from '../../base/json.js';
import { SyntaxFault } from '../../base/span.js';
import { suggestName } from '../../base/text.js';
import { JavaRegex } from '../regex/java-regex.js';
import { COMPARISONS } from './comparisons.js';
import { FUNCTIONS } from './functions.js';
import type { Filter, Operand, Path, Step } from './syntax.js';

const NAME = /[^\s.[(]+/y;
const NAME_IN_EXPRESSION = /[^\s.[\]()<>=!~&|,]+/y;
const QUOTED = /\s*('(?:\\[^]|[^\\'])*'|"(?:\\[^]|[^\\"])*")/y;
const MAX_DEPTH = 100;

/** Reads Jayway's JSONPath syntax. Throws a SyntaxFault. */
export function parseJsonPath(expression: string): Path {
  return new PathParser(expression.trimEnd()).whole();
}

class PathParser extends Cursor {
  private depth = 0;

  whole(): Path {
    const hasRoot = this.take(/\s*[$@]/y) !== undefined;
    if (!this.text) this.fail('it is empty', 'Write a path such as $.name.');
    const first = hasRoot || this.take(/\s*(?=[.[])/y) ? [] : [this.dotted(NAME)];
    const path = this.path(false, NAME, first);
    if (this.offset < this.text.length) {
      this.expected('"." or "["', "Write a name with blanks as ['a name'].");
    }
    return path;
  }

  private path(isRelative: boolean, name: RegExp, steps: Step[] = []): Path {
    const calls: Path['calls'] = [];
    for (;;) {
      const called = this.take(/\.(\w+)\(/y)?.[1];
      if (called !== undefined) calls.push(this.call(called));
      else if (calls.length) break;
      else if (this.take(/\.(?=\.)/y)) steps.push({ kind: 'scan' });
      else if (this.take(/\.?\[/y)) steps.push(this.bracketed());
      else if (this.take(/\./y)) steps.push(this.dotted(name));
      else break;
    }
    return { kind: 'path', isRelative, steps, calls };
  }

  private dotted(syntax: RegExp): Step {
    const name =
      this.take(syntax)?.[0] ?? this.expected('a name', 'Add the name, or remove the dot.');
    return name === '*' ? { kind: 'wildcard' } : { kind: 'names', names: [name] };
  }

  private bracketed(): Step {
    const step = this.selector();
    if (!this.take(/\s*\]/y)) this.expected('"]"', 'Close the bracket.');
    return step;
  }

  private selector(): Step {
    if (this.take(/\s*\*/y)) return { kind: 'wildcard' };
    if (this.take(/\s*\?\s*(?=\()/y)) return { kind: 'filter', test: this.term() };
    const slice = this.take(/\s*(-?\d+)?\s*:\s*(-?\d+)?(?::\d*)?/y);
    if (slice) {
      const from = slice[1] === undefined ? undefined : Number(slice[1]);
      const to = slice[2] === undefined ? undefined : Number(slice[2]);
      return { kind: 'slice', from, to };
    }
    const indexes = this.take(/\s*-?\d+(?:\s*,\s*-?\d+)*/y)?.[0];
    if (indexes) return { kind: 'indexes', indexes: indexes.split(',').map(Number) };
    const names: string[] = [];
    do {
      names.push(
        this.string() ??
          this.expected('a quoted name, an index, * or ?(…)', "Write a name as ['name']."),
      );
    } while (this.take(/\s*,/y));
    return { kind: 'names', names };
  }

  private call(name: string): Path['calls'][number] {
    const fix = (): string =>
      suggestName(name, FUNCTIONS.keys(), `Use one of ${[...FUNCTIONS.keys()].join(', ')}.`);
    const apply = FUNCTIONS.get(name) ?? this.fail(`${name}() is not a function`, fix());
    const args: Operand[] = [];
    while (!this.take(/\s*\)/y)) {
      if (args.length && !this.take(/\s*,/y)) this.expected('"," or ")"', 'Close the bracket.');
      args.push(this.nested(() => this.operand()));
    }
    return { name, apply, args };
  }

  private disjunction(): Filter {
    let left = this.conjunction();
    while (this.take(/\s*\|\|/y)) left = { kind: 'or', left, right: this.conjunction() };
    return left;
  }

  private conjunction(): Filter {
    let left = this.term();
    while (this.take(/\s*&&/y)) left = { kind: 'and', left, right: this.term() };
    return left;
  }

  private term(): Filter {
    if (this.take(/\s*!/y)) return { kind: 'not', test: this.nested(() => this.term()) };
    if (!this.take(/\s*\(/y)) return this.comparison();
    const test = this.nested(() => this.disjunction());
    if (!this.take(/\s*\)/y)) this.expected('")", "&&" or "||"', 'Close the bracket.');
    return test;
  }

  private comparison(): Filter {
    const left = this.operand();
    const operator = this.take(/\s*([<>=!~]+|[a-z]+)/iy)?.[1];
    if (operator === undefined) {
      return left.kind === 'path'
        ? { kind: 'exists', path: left }
        : this.expected('an operator', 'Add one, such as ==.');
    }
    if (operator === '=~') return { kind: 'regex', operand: left, regex: this.regex() };
    const compare = COMPARISONS.get(operator.toLowerCase());
    if (compare) return { kind: 'compare', compare, left, right: this.operand() };
    this.offset -= operator.length;
    return this.fail(
      `"${operator}" is not an operator`,
      `Use one of ${[...COMPARISONS.keys(), '=~'].join(' ')}`,
    );
  }

  private regex(): JavaRegex {
    const [, pattern = '', flags] =
      this.take(/\s*\/((?:\\[^]|[^\\/])*)\/([a-zA-Z]*)/y) ??
      this.expected('a regex', 'Write it as /pattern/.');
    return this.embedded(this.offset - pattern.length - 1, () => new JavaRegex(pattern, flags));
  }

  private operand(): Operand {
    const root = this.take(/\s*([$@])/y)?.[1];
    if (root) return this.path(root === '@', NAME_IN_EXPRESSION);
    const text = this.string();
    if (text !== undefined) return { kind: 'value', value: text };
    const number = this.take(/\s*(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)/y)?.[1];
    if (number) return { kind: 'value', value: jsonNumber(number) };
    const word = this.take(/\s*(true|false|null)/y)?.[1];
    if (word) return { kind: 'value', value: word === 'null' ? null : word === 'true' };
    if (!this.take(/\s*(?=[[{])/y)) {
      this.expected('a path or a value', "Start a path with @, and quote text: 'text'.");
    }
    const literal = this.text.slice(this.offset);
    const { value, span } = this.embedded(this.offset, () =>
      readJson(literal, { bareWords: true }),
    );
    this.offset += span.end;
    return { kind: 'value', value };
  }

  private string(): string | undefined {
    const quoted = this.take(QUOTED)?.[1];
    return quoted && (readJson(quoted, { bareWords: true }).value as string);
  }

  /** Reports a fault in a regex or a JSON literal at its place in the whole path. */
  private embedded<T>(start: number, parse: () => T): T {
    try {
      return parse();
    } catch (error) {
      throw error instanceof SyntaxFault
        ? new SyntaxFault(error.message, start + error.offset, error.fix)
        : error;
    }
  }

  private nested<T>(parse: () => T): T {
    if (++this.depth > MAX_DEPTH) this.fail('it is nested too deep', 'Simplify it.');
    const result = parse();
    this.depth--;
    return result;
  }

  private expected(what: string, fix: string): never {
    const found = this.text.slice(this.offset).trimStart().slice(0, 12);
    return this.fail(`expected ${what}, but ${found ? `found "${found}"` : 'it ends'}`, fix);
  }

  private fail(message: string, fix: string): never {
    throw new SyntaxFault(message, this.offset, fix);
  }
}
