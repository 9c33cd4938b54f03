// The yaml library edits a document and keeps its comments, but prints all of it anew. So only the
// changed parts are taken from that print and put into the original text. Each result is read back
// before it is trusted.
import type * as YAML from 'yaml';
import { isJsonObject, sameJson, valueAt, withMembers, type JsonValue } from '../base/json.js';
import { errorProblem, ProblemError } from '../base/problem.js';
import { spanAt, SyntaxFault, type FieldPath, type Span } from '../base/span.js';
import type { Address, Editor } from './format.js';
import { lineStart, splice } from './splice.js';
import { DocumentEdit, SPELT_NUMBER, printYaml } from './yaml-document-edit.js';
import { parseYaml, yamlFormat } from './yaml-format.js';

const LAYOUTS: YAML.ToStringOptions[] = [2, 4].flatMap((indent) =>
  [true, false].flatMap((indentSeq) =>
    [true, false].map((flowCollectionPadding) => ({
      indent,
      indentSeq,
      flowCollectionPadding,
      lineWidth: 0,
    })),
  ),
);

/** The whole text after `change`, in the layout that comes closest to the author's. */
function reprint(text: string, index: number, change: (edit: DocumentEdit) => void): string {
  const edits = parseYaml(text, { customTags: [SPELT_NUMBER] }).map(
    (document) => new DocumentEdit(document),
  );
  const print = (layout?: YAML.ToStringOptions): string =>
    edits.map(({ document }) => document.toString(layout)).join('');
  const lines = new Set(text.split('\n'));
  const changedLineCounts = LAYOUTS.map(
    (layout) =>
      print(layout)
        .split('\n')
        .filter((line) => !lines.has(line)).length,
  );
  const edit = edits[index];
  if (edit) change(edit);
  return print(LAYOUTS[changedLineCounts.indexOf(Math.min(...changedLineCounts))]);
}

const valuesOf = (text: string): JsonValue[] => yamlFormat.parse(text, 0).map(({ value }) => value);

/** A copy with the value at `path` replaced, or removed if `value` is undefined. */
function withValueAt(
  parent: JsonValue,
  [key = 0, ...rest]: FieldPath,
  value: JsonValue | undefined,
): JsonValue {
  const child = rest.length ? withValueAt(valueAt(parent, [key]) ?? null, rest, value) : value;
  if (!Array.isArray(parent)) {
    return isJsonObject(parent) ? withMembers(parent, { [key]: child }) : parent;
  }
  return child === undefined ? parent.toSpliced(Number(key), 1) : parent.with(Number(key), child);
}

/** The first of `texts` whose values are those of the original with just the one change. */
function firstEquivalent(
  original: string,
  { document, path }: Address,
  value: JsonValue | undefined,
  texts: string[],
): string {
  const withoutEmpty = (documents: JsonValue): JsonValue =>
    [documents].flat().filter((each) => each !== null);
  const expected = withoutEmpty(withValueAt(valuesOf(original), [document, ...path], value));
  for (const text of texts) {
    try {
      if (sameJson(withoutEmpty(valuesOf(text)), expected)) return text;
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
    }
  }
  const message = 'The change cannot be written as YAML without changing other values.';
  throw new ProblemError(errorProblem('cannot-write', message, 'Edit the file by hand.'));
}

/** A value and its place in one version of the text. */
interface Placed {
  text: string;
  span: Span;
  value: JsonValue | undefined;
}

function placedAt(text: string, { document, path }: Address): Placed {
  const { span = { keyStart: 0, start: 0, end: 0 }, value } =
    yamlFormat.parse(text, Infinity)[document] ?? {};
  return inside({ text, span, value }, path);
}

function inside({ text, span, value }: Placed, path: FieldPath): Placed {
  return { text, span: spanAt(span, path), value: valueAt(value, path) };
}

const endOf = ({ text, span }: Placed): number =>
  span.start + text.slice(span.start, span.end).trimEnd().length;
const lineEnd = (text: string, offset: number): number => `${text}\n`.indexOf('\n', offset);

/** The fresh text from `start` on, indented for the place of the old one. */
function movedText(fresh: Placed, start: number, old: Placed): string {
  const margin = ({ text, span }: Placed): string => {
    const anchor = span.children ? span.start : span.keyStart;
    return `\n${' '.repeat(anchor - lineStart(text, anchor))}`;
  };
  return fresh.text.slice(start, endOf(fresh)).replaceAll(margin(fresh), margin(old));
}

/** Replaces the whole of `old` in `text`, which may differ from the old text further down. */
function replaceWhole(text: string, old: Placed, fresh: Placed): string {
  return splice(text, old.span.start, endOf(old), movedText(fresh, fresh.span.start, old));
}

/**
 * Replaces only the innermost values that differ, and adds the new keys. It works from the end of
 * the text to the start, so that earlier offsets stay valid.
 */
function replaceChanges(text: string, old: Placed, fresh: Placed): string {
  if (sameJson(old.value, fresh.value)) return text;
  const oldKeys = [...(old.span.children?.keys() ?? [])];
  const freshKeys = [...(fresh.span.children?.keys() ?? [])];
  if (!oldKeys.length || oldKeys.some((key, index) => key !== freshKeys[index])) {
    return replaceWhole(text, old, fresh);
  }
  let edited = text;
  if (freshKeys.length > oldKeys.length) {
    const endOfShared = (placed: Placed): number =>
      lineEnd(placed.text, endOf(inside(placed, oldKeys.slice(-1))));
    edited = splice(
      text,
      endOfShared(old),
      endOfShared(old),
      movedText(fresh, endOfShared(fresh), old),
    );
  }
  return oldKeys.reduceRight<string>(
    (result, key) => replaceChanges(result, inside(old, [key]), inside(fresh, [key])),
    edited,
  );
}

function cutLines(text: string, start: number, end: number): string {
  return splice(text, lineStart(text, start), lineEnd(text, end) + 1);
}

export const editor: Editor = {
  replace(text, address, value) {
    const reprinted = reprint(text, address.document, (edit) => {
      const node = edit.update(edit.nodeAt(address.path), value);
      if (address.path.length) edit.document.setIn(address.path, node);
    });
    const old = placedAt(text, address);
    const fresh = placedAt(reprinted, address);
    return firstEquivalent(text, address, value, [
      replaceChanges(text, old, fresh),
      replaceWhole(text, old, fresh),
      reprinted,
    ]);
  },

  remove(text, address) {
    const old = placedAt(text, address);
    if (!address.path.length) {
      if (valuesOf(text).filter((value) => value !== null).length === 1) return undefined;
      return firstEquivalent(text, address, undefined, [
        cutLines(text, old.span.start, endOf(old)),
      ]);
    }
    const reprinted = reprint(text, address.document, (edit) => {
      edit.discard(edit.nodeAt(address.path));
      edit.document.deleteIn(address.path);
    });
    const dash = Math.max(0, text.lastIndexOf('-', old.span.start - 1));
    return firstEquivalent(text, address, undefined, [cutLines(text, dash, endOf(old)), reprinted]);
  },

  append(text, value) {
    return `${text.replace(/(?<=[^\n])$/, '\n')}---\n${printYaml(value)}`;
  },
};
