// Edits JSON as text, one member at a time, so that all else stays as its author wrote it.
import { readJson } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { isJsonObject, sameJson, valueAt, type JsonValue } from '../base/json.js';
import { spanAt, type FieldPath, type Span } from '../base/span.js';
import type { Editor } from './format.js';
import { cut, marginAt, splice } from './splice.js';

const BLANKS_AND_COMMENTS = /^(?:\s|\/\/.*|\/\*[^]*?\*\/)*/;
const COMMENTS_ON_THE_LINE = /^(?:[ \t]*(?:\/\/.*|\/\*.*?\*\/))*/;

function find(text: string, path: FieldPath): { value: JsonValue | undefined; span: Span } {
  const { value, span } = readJson(text, { trailingCommas: true, spanDepth: path.length + 1 });
  return { value: valueAt(value, path), span: spanAt(span, path) };
}

function childrenOf(span: Span): Span[] {
  return [...(span.children?.values() ?? [])].sort((a, b) => a.start - b.start);
}

function commaAfter(text: string, span: Span): number | undefined {
  const offset = span.end + (BLANKS_AND_COMMENTS.exec(text.slice(span.end))?.[0].length ?? 0);
  return text[offset] === ',' ? offset : undefined;
}

/** Prints a value in the file's own indentation, or on one line if the file has none. */
function print(value: JsonValue, text: string, margin: string): string {
  const indent = /^[ \t]+(?=["'{[])/m.exec(text)?.[0] ?? (text.trim().includes('\n') ? '  ' : '');
  return printJson(value, indent, indent && margin);
}

function removeChild(text: string, parent: FieldPath, key: string | number): string {
  const { span } = find(text, parent);
  const child = spanAt(span, [key]);
  const comma = commaAfter(text, child);
  if (comma !== undefined) return cut(splice(text, comma, comma + 1), child.keyStart, child.end);
  const previous = childrenOf(span).at(-2);
  const commaBefore = previous && commaAfter(text, previous);
  const without = cut(text, child.keyStart, child.end);
  return commaBefore === undefined ? without : splice(without, commaBefore, commaBefore + 1);
}

function appendChild(text: string, parent: FieldPath, value: JsonValue, key?: string): string {
  const { span } = find(text, parent);
  const label = key === undefined ? '' : `${JSON.stringify(key)}: `;
  const last = childrenOf(span).at(-1);
  if (!last) {
    return splice(
      text,
      span.start + 1,
      span.start + 1,
      label + print(value, text, marginAt(text, span.start)),
    );
  }
  if (!text.slice(span.start, last.keyStart).includes('\n')) {
    return splice(text, last.end, last.end, `, ${label}${printJson(value)}`);
  }
  const comma = commaAfter(text, last);
  const after = comma === undefined ? last.end : comma + 1;
  const lineEnd = after + (COMMENTS_ON_THE_LINE.exec(text.slice(after))?.[0].length ?? 0);
  const margin = marginAt(text, last.keyStart);
  const added = splice(text, lineEnd, lineEnd, `\n${margin}${label}${print(value, text, margin)}`);
  return comma === undefined ? splice(added, last.end, last.end, ',') : added;
}

function update(
  text: string,
  path: FieldPath,
  old: JsonValue | undefined,
  value: JsonValue,
): string {
  if (sameJson(old, value)) return text;
  if (Array.isArray(old) && Array.isArray(value) && old.length === value.length) {
    return value.reduce<string>(
      (edited, item, index) => update(edited, [...path, index], old[index], item),
      text,
    );
  }
  if (!isJsonObject(old) || !isJsonObject(value) || !Object.keys(old).some((key) => key in value)) {
    const { span } = find(text, path);
    return splice(text, span.start, span.end, print(value, text, marginAt(text, span.start)));
  }
  let edited = text;
  for (const [key, member] of Object.entries(value)) {
    edited =
      key in old
        ? update(edited, [...path, key], old[key], member)
        : appendChild(edited, path, member, key);
  }
  for (const key of Object.keys(old)) if (!(key in value)) edited = removeChild(edited, path, key);
  return edited;
}

export const editor: Editor = {
  replace: (text, { path }, value) => update(text, path, find(text, path).value, value),

  remove(text, { path }) {
    const key = path.at(-1);
    return key === undefined ? undefined : removeChild(text, path.slice(0, -1), key);
  },

  append(text, stub) {
    const { value, span } = find(text, []);
    if (Array.isArray(value)) return appendChild(text, [], stub);
    if (isJsonObject(value) && Array.isArray(value.mappings)) {
      return appendChild(text, ['mappings'], stub);
    }
    const first = text.slice(span.start, span.end).replaceAll('\n', '\n  ');
    return appendChild(splice(text, span.start, span.end, `[\n  ${first}\n]`), [], stub);
  },
};
