// Checks what callers pass. JavaScript has no compiler to catch a misspelt option, and JSON drops
// what it cannot hold.
import { suggestName } from '../base/text.js';

export function checkOptions(options: unknown, known: readonly string[], method: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new TypeError(`${method} takes its options as an object, such as { ${known[0]}: … }.`);
  }
  const unknown = Object.keys(options).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new TypeError(
    `${method} has no option "${unknown}". ${suggestName(unknown, known, `It takes ${known.join(', ')}.`)}`,
  );
}

/** If JSON would lose the value, says what the value is and what to pass instead. */
function lossOf(value: unknown): string | undefined {
  if (typeof value === 'function') return 'a function. Only the "handler" of a stub can be one.';
  if (value instanceof RegExp) return "a RegExp. Give its source as text, in Java's syntax.";
  if (value instanceof Uint8Array) {
    return 'binary. Give it in base64, as "base64Body" or "binaryEqualTo".';
  }
  if (value instanceof Promise) return 'a promise. Await it first.';
  if (typeof value === 'number' && !Number.isFinite(value)) {
    return `${value}, which JSON cannot hold.`;
  }
  const isCollection =
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Symbol.iterator in value;
  return isCollection ? `a ${value.constructor.name}. Give a plain object or a list.` : undefined;
}

export function toJson(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, member: unknown) {
    const loss = lossOf(this[key]);
    if (loss) throw new TypeError(`${key ? `"${key}"` : 'The argument'} is ${loss}`);
    return member;
  });
}
