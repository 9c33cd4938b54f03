// MockServer's Velocity. The `velocityjs` package only parses: its renderer has JavaScript's
// arithmetic and methods, and can reach any object of the process.
import { parse } from 'velocityjs';
import { isJsonNumber } from '../../base/json.js';
import { tooDeepAt, tooDeepIn } from '../../base/limits.js';
import { Misuse } from '../../base/misuse.js';
import { messageOf } from '../../base/problem.js';
import { SyntaxFault } from '../../base/span.js';
import { javaDouble } from '../../matchers/java-json.js';
import { joinLimited, limited, memoize } from '../helper.js';
import { entriesOf, isMissing, isTruthy, itemsOf, memberOf, type Value } from '../value.js';
import {
  areEqual,
  arithmetic,
  callMethod,
  entryOf,
  isWhole,
  numberOf,
  put,
  Tool,
  TOOLS,
} from './java-methods.js';
import { javaText, rootOf, type Input, type Render } from './model.js';
import {
  sourceOf,
  type Block,
  type Expression,
  type Node,
  type Reference,
  type Step,
} from './velocity-tree.js';

const MAX_DEPTH = 20;

function parseLoosely(source: string): Node[] {
  try {
    return parse(source) as Node[];
  } catch (error) {
    const line = Number(/line (\d+)/.exec(messageOf(error))?.[1] ?? 1);
    const offset = source.split('\n', line - 1).reduce((sum, each) => sum + each.length + 1, 0);
    throw new SyntaxFault(
      `line ${line} cannot be read`,
      offset,
      'Close each bracket and quote, and end each #if and #foreach with #end.',
    );
  }
}

/**
 * Parses a template, and checks that its blocks are balanced. velocityjs does not check: it repeats
 * what follows an unclosed block, and drops what follows a spare #end. Both faults show when the
 * source is parsed again inside an #if that is added here.
 */
function parseNodes(source: string): Node[] {
  const deep = tooDeepIn(source, /#\{?(?:(if|foreach|macro|define)\b|end)/g);
  if (deep !== undefined) throw tooDeepAt(deep);
  const nodes = parseLoosely(source);
  const [, after, ...more] = parseLoosely(`#if(true)${source}\n#end;`);
  if (after === ';' && !more.length) return nodes;
  throw new SyntaxFault(
    'its blocks and their ends do not pair off',
    0,
    'End each #if, #foreach and #macro with one #end.',
  );
}

/** A string in double quotes is a template too. Every request needs it, so it is parsed once. */
const nodesOfString = memoize(parseNodes);

const COMPARISONS: Partial<Record<string, (order: number) => boolean>> = {
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

function operate(operator: string, left: Value, right: Value): Value {
  if (operator === '==' || operator === '!=') return areEqual(left, right) === (operator === '==');
  if (operator === '+' && (typeof left === 'string' || typeof right === 'string')) {
    return joinLimited([left, right], (side) => javaText(side ?? ''));
  }
  const a = numberOf(left) ?? NaN;
  const b = numberOf(right) ?? NaN;
  const compare = COMPARISONS[operator];
  if (compare) {
    return compare(
      typeof left === 'string' && typeof right === 'string'
        ? Number(left > right) - Number(left < right)
        : a - b,
    );
  }
  const quotient = isWhole(left) && isWhole(right) ? Math.trunc(a / b) : a / b;
  const result = { '+': a + b, '-': a - b, '*': a * b, '/': quotient, '%': a % b }[operator];
  return arithmetic(result ?? NaN, left, right);
}

class Rendering {
  private readonly variables = new Map<string, Value>();
  private readonly macros = new Map<string, { names: string[]; body: Node[] }>();
  private readonly root: Value;
  private isBreaking = false;
  private depth = 0;
  private steps = 0;

  constructor(private readonly input: Input) {
    this.root = rootOf(input);
  }

  text(nodes: readonly Node[]): string {
    limited(++this.steps, 'steps');
    return joinLimited(nodes, (node) => (this.isBreaking ? '' : this.node(node)));
  }

  private node(node: Node): string {
    if (typeof node === 'string') return node;
    if (Array.isArray(node)) return this.block(node);
    switch (node.type) {
      case 'references': {
        const value = this.value(node);
        if (!isMissing(value)) return javaText(value);
        return node.leader === '$!' ? '' : sourceOf(node);
      }
      case 'set':
        this.assign(node.equal[0], this.value(node.equal[1]));
        return '';
      case 'raw':
        return node.value;
      case 'break':
        this.isBreaking = true;
        return '';
      case 'macro_call':
        return this.callMacro(node.id, node.args || []);
      default:
        return '';
    }
  }

  private block([head, ...body]: Block): string {
    if (head.type === 'foreach') return this.loop(head.to, this.value(head.from), body);
    if (head.type === 'macro') {
      this.macros.set(head.id, { names: (head.args || []).map(({ id }) => id), body });
    }
    if (head.type !== 'if') return '';
    let holds = isTruthy(this.value(head.condition));
    const branch: Node[] = [];
    for (const node of body) {
      if (
        typeof node === 'object' &&
        'type' in node &&
        (node.type === 'else' || node.type === 'elseif')
      ) {
        if (holds) break;
        holds = node.type === 'else' || isTruthy(this.value(node.condition));
      } else if (holds) branch.push(node);
    }
    return this.text(branch);
  }

  private loop(name: string, over: Value, body: readonly Node[]): string {
    const items = itemsOf(over)?.slice() ?? entriesOf(over)?.map(([, value]) => value) ?? [];
    let text = '';
    for (const [index, item] of items.entries()) {
      const first = index === 0;
      const last = index === items.length - 1;
      const state = new Map<string, Value>(
        Object.entries({ index, count: index + 1, first, last, hasNext: !last }),
      );
      text += this.renderWithLocals(
        new Map([
          [name, item],
          ['foreach', state],
        ]),
        body,
      );
      limited(text.length, 'characters');
      if (this.isBreaking) break;
    }
    this.isBreaking = false;
    return text;
  }

  private callMacro(name: string, args: readonly Expression[]): string {
    const macro = this.macros.get(name);
    if (!macro) {
      throw new Misuse(
        `#${name} is neither a macro nor a directive that mockctl has`,
        'Use #set, #if, #foreach and #macro.',
      );
    }
    if (this.depth++ >= MAX_DEPTH) {
      throw new Misuse(
        `macros are nested more than ${MAX_DEPTH} deep`,
        'End the recursion sooner.',
      );
    }
    const text = this.renderWithLocals(
      new Map(macro.names.map((each, index) => [each, args[index] && this.value(args[index])])),
      macro.body,
    );
    this.depth--;
    return text;
  }

  private renderWithLocals(locals: ReadonlyMap<string, Value>, body: readonly Node[]): string {
    const outer = Array.from(locals.keys(), (name) => [name, this.variables.get(name)] as const);
    for (const [name, value] of locals) this.variables.set(name, value);
    const text = this.text(body);
    for (const [name, value] of outer) this.variables.set(name, value);
    return text;
  }

  private assign(target: Reference, value: Value): void {
    const last = target.path?.at(-1);
    if (!last) {
      this.variables.set(target.id, value);
      return;
    }
    put(
      this.value({ ...target, path: target.path?.slice(0, -1) }),
      last.type === 'index' ? this.value(last.id) : last.id,
      value,
    );
  }

  private step(self: Value, step: Step): Value {
    if (isMissing(self)) return undefined;
    const call = (name: string, args: Value[]): Value =>
      callMethod(self, name, args, this.input.random);
    if (step.type === 'index') return call('get', [this.value(step.id)]);
    if (step.type === 'method') {
      return call(
        step.id,
        (step.args || []).map((arg) => this.value(arg)),
      );
    }
    const accessor = step.id.replace(/^./, (letter) => letter.toUpperCase());
    if (self instanceof Tool) return memberOf(self, step.id) ?? call(`get${accessor}`, []);
    return entriesOf(self) ? entryOf(self, step.id) : call(`is${accessor}`, []);
  }

  private value(node: Expression): Value {
    if (typeof node === 'string') return Number(node);
    switch (node.type) {
      case 'references': {
        const start =
          this.variables.get(node.id) ?? memberOf(this.root, node.id) ?? TOOLS.get(node.id)?.();
        return (node.path ?? []).reduce<Value>((self, step) => this.step(self, step), start);
      }
      case 'string':
        // Only the template's own text is parsed. The values of its references are not parsed
        // again.
        return node.isEval && /[$#]/.test(node.value)
          ? this.text(nodesOfString(node.value))
          : node.value;
      case 'integer':
        return Number(node.value);
      case 'decimal':
        return javaDouble(Number(node.value));
      case 'bool':
        return node.value === 'null' ? undefined : node.value === 'true';
      case 'map':
        return new Map(
          Object.entries(node.value ?? {}).map(([key, member]) => [key, this.value(member)]),
        );
      case 'array': {
        const items = node.value.map((item) => this.value(item));
        const [from = NaN, to = NaN] = items.map(numberOf);
        if (!node.isRange) return items;
        const length = limited(Math.abs(to - from) + 1 || 0);
        return Array.from({ length }, (_, index) => from + (to < from ? -index : index));
      }
      case 'math':
        return this.operation(node.operator, node.expression[0], node.expression[1] ?? '0');
    }
  }

  private operation(operator: string, left: Expression, right: Expression): Value {
    const first = this.value(left);
    if (operator === 'parenthesis') return first;
    if (operator === 'not') return !isTruthy(first);
    if (operator === 'minus') return isJsonNumber(first) ? operate('-', 0, first) : undefined;
    if (operator === '&&') return isTruthy(first) && isTruthy(this.value(right));
    if (operator === '||') return isTruthy(first) || isTruthy(this.value(right));
    return operate(operator, first, this.value(right));
  }
}

/** Compiles a Velocity template. Throws a SyntaxFault. */
export function compile(source: string): Render {
  const nodes = parseNodes(source);
  return (input) => new Rendering(input).text(nodes);
}
