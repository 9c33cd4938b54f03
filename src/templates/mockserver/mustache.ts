// MockServer's Mustache. The `mustache` package only parses: its renderer escapes other characters
// than JMustache does, reads prototypes, and lacks JMustache's markers such as `-index`.
import Mustache, { type TemplateSpans } from 'mustache';
import { printJson } from '../../base/json-print.js';
import { tooDeepAt, tooDeepIn } from '../../base/limits.js';
import { messageOf } from '../../base/problem.js';
import { SyntaxFault } from '../../base/span.js';
import { JsonPath, readLenientJson } from '../../matchers/json-path/json-path.js';
import { readXmlWithoutNamespaces } from '../../matchers/xml/tree.js';
import { compiledPath } from '../helpers/xml.js';
import { joinLimited, limited, memoize } from '../helper.js';
import { Decorated, entriesOf, isMissing, itemsOf, memberOf, type Value } from '../value.js';
import { javaText, rootOf, type Input, type Render } from './model.js';

interface Frame {
  value: Value;
  /** The value's position, if it is an item of a list. */
  place?: { index: number; length: number };
  parent?: Frame;
}

interface Rendering {
  input: Input;
  /** What `jsonPath` found last. */
  variables: Map<string, Value>;
  steps: number;
}

const ESCAPES: Record<string, string> = {
  '&': '&amp;',
  "'": '&#39;',
  '"': '&quot;',
  '<': '&lt;',
  '>': '&gt;',
  '`': '&#x60;',
  '=': '&#x3D;',
};

const jsonPath = memoize((expression) => new JsonPath(expression));

function member(value: Value, name: string): Value {
  const entries = name === 'entrySet' ? entriesOf(value) : undefined;
  return (
    entries?.map(
      ([key, each]) =>
        new Map([
          ['key', key],
          ['value', each],
        ]),
    ) ?? memberOf(value, name)
  );
}

function lookUp(name: string, innermost: Frame, { variables }: Rendering): Value {
  if (name === '.' || name === 'this') return innermost.value;
  const [head = '', ...rest] = name.split('.');
  for (let frame: Frame | undefined = innermost; frame; frame = frame.parent) {
    const { place } = frame;
    if (place && name === '-index') return place.index + 1;
    if (place && /^-(first|last)$/.test(name)) {
      return place.index === (name === '-first' ? 0 : place.length - 1);
    }
    const found =
      head === 'this'
        ? frame.value
        : (member(frame.value, head) ?? (frame.parent ? undefined : variables.get(head)));
    if (found !== undefined) return rest.reduce(member, found);
  }
  return undefined;
}

/**
 * Runs a `jsonPath` or `xPath` section, whose content is an expression over the request's body.
 * Gives `undefined` for any other name.
 */
function runLambda(
  name: string,
  content: () => string,
  { input: { request }, variables }: Rendering,
): string | undefined {
  if (name === 'jsonPath') {
    const document = request.body?.read(readLenientJson);
    const found = document === undefined ? undefined : jsonPath(content()).read(document);
    variables.set(
      'jsonPathResult',
      Array.isArray(found) ? new Decorated(found, () => printJson(found)) : found,
    );
    return '';
  }
  if (name !== 'xPath') return undefined;
  const document = request.body?.read(readXmlWithoutNamespaces);
  const [found = ''] = document ? compiledPath(`string(${content()})`).find(document) : [];
  return typeof found === 'string' ? found : '';
}

function render(tokens: TemplateSpans, frame: Frame, rendering: Rendering): string {
  limited(++rendering.steps, 'steps');
  return joinLimited(tokens, ([kind, name, , , inner]) => {
    if (kind === 'text') return name;
    const within = (next: Frame): string => render(inner as TemplateSpans, next, rendering);
    const printed = kind === '#' ? runLambda(name, () => within(frame), rendering) : undefined;
    if (printed !== undefined || kind === '!' || kind === '=') return printed ?? '';
    const value = lookUp(name, frame, rendering);
    if (kind === 'name' || kind === '&') {
      const text = isMissing(value) ? '' : javaText(value);
      return kind === '&' ? text : text.replace(/[&'"<>`=]/g, (char) => ESCAPES[char] ?? char);
    }
    const items = itemsOf(value);
    const isFalse = items
      ? !items.length
      : isMissing(value) || value === false || value === '' || value === 0;
    if (kind === '^' || isFalse) return kind === '^' && isFalse ? within(frame) : '';
    if (!items) return within(value === true ? frame : { value, parent: frame });
    return joinLimited(items, (item, index) =>
      within({ value: item, place: { index, length: items.length }, parent: frame }),
    );
  });
}

/** Compiles a Mustache template. Throws a SyntaxFault. */
export function compile(source: string): Render {
  const deep = tooDeepIn(source, /\{\{\s*(?:([#^])|\/)/g);
  if (deep !== undefined) throw tooDeepAt(deep);
  let tokens: TemplateSpans;
  try {
    tokens = new Mustache.Writer().parse(source) as TemplateSpans;
  } catch (error) {
    const [, reason = '', offset] = /^(.*?)(?: at (\d+))?$/s.exec(messageOf(error)) ?? [];
    throw new SyntaxFault(
      reason.replace(/^./, (letter) => letter.toLowerCase()),
      Number(offset ?? 0),
      'Close each tag and section.',
    );
  }
  const partial = source.search(/\{\{\s*>/);
  if (partial >= 0) {
    throw new SyntaxFault('there are no partials', partial, 'Write its text in place.');
  }
  return (input) =>
    render(tokens, { value: rootOf(input) }, { input, variables: new Map(), steps: 0 });
}
