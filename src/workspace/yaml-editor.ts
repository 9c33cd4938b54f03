// The yaml library edits a document and keeps its comments, but prints all of it anew. So only the stub's own lines are
// taken from that print and put into the original text, wherever the result reads the same.
import * as YAML from 'yaml';
import { isJsonObject, JsonNumber, sameJson, type JsonValue } from '../model/json.js';
import { spanAt, SyntaxFault, type FieldPath, type Span } from '../model/span.js';
import type { Address, Editor } from './format.js';
import { lineStart, splice } from './splice.js';
import { isMergeKey, keyText, parseYaml, yamlFormat, YamlReader, type YamlDocument } from './yaml-format.js';

/** Prints a number as it is spelt. It never reads one. */
const SPELT_NUMBER: YAML.ScalarTag = {
  tag: '!spelt-number',
  default: true,
  test: /(?!)/,
  identify: (value) => value instanceof JsonNumber,
  resolve: (source) => source,
  stringify: ({ value }) => String(value),
};

const LAYOUTS: YAML.ToStringOptions[] = [2, 4].flatMap((indent) =>
  [true, false].flatMap((indentSeq) =>
    [true, false].map((flowCollectionPadding) => ({ indent, indentSeq, flowCollectionPadding, lineWidth: 0 })),
  ),
);

function nodeOf(value: JsonValue): YAML.Node {
  if (Array.isArray(value)) return Object.assign(new YAML.YAMLSeq(), { items: value.map(nodeOf) });
  if (!isJsonObject(value)) return new YAML.Scalar(value);
  const items = Object.entries(value).map(([key, member]) => new YAML.Pair(nodeOf(key), nodeOf(member)));
  return Object.assign(new YAML.YAMLMap(), { items });
}

class DocumentEdit {
  /** What each node meant before the edit. */
  private readonly values = new Map<unknown, JsonValue>();

  constructor(readonly document: YamlDocument) {
    new YamlReader(this.values).value(document.contents);
    YAML.visit(document, {
      Scalar(_, node) {
        if (typeof node.value === 'number' && node.source) node.value = new JsonNumber(node.source);
      },
    });
  }

  nodeAt(path: FieldPath): unknown {
    return path.length ? this.document.getIn(path, true) : this.document.contents;
  }

  /** Gives each alias of the node its own copy, so that changing the node changes nothing else. */
  private detachAliases(target: unknown): void {
    if (!YAML.isNode(target) || YAML.isAlias(target) || !target.anchor) return;
    YAML.visit(this.document, {
      Alias: (_, alias) => {
        if (alias.resolve(this.document) !== target) return undefined;
        const value = this.values.get(alias) ?? null;
        const copy = Object.assign(nodeOf(value), { comment: alias.comment, commentBefore: alias.commentBefore });
        this.values.set(copy, value);
        return copy;
      },
    });
  }

  discard(node: unknown): void {
    if (YAML.isNode(node)) YAML.visit(node, { Node: (_, inner) => this.detachAliases(inner) });
  }

  /** The node, changed in place where that is possible, or else its replacement. */
  update(node: unknown, value: JsonValue): unknown {
    if (sameJson(this.values.get(node), value)) return node;
    this.detachAliases(node);
    if (YAML.isMap<YAML.Scalar>(node) && isJsonObject(value)) return this.updateMap(node, value);
    if (YAML.isSeq(node) && Array.isArray(value)) {
      for (const dropped of node.items.slice(value.length)) this.discard(dropped);
      node.items = value.map((item, index) => this.update(node.items[index], item));
      return node;
    }
    this.discard(node);
    const replacement = nodeOf(value);
    if (YAML.isScalar(node) && YAML.isScalar(replacement) && typeof node.value === typeof value)
      replacement.type = node.type;
    const { comment, commentBefore, spaceBefore } = YAML.isNode(node) ? node : replacement;
    return Object.assign(replacement, { comment, commentBefore, spaceBefore });
  }

  private updateMap(map: YAML.YAMLMap<YAML.Scalar>, value: Record<string, JsonValue>): unknown {
    const old = this.values.get(map);
    const inherited = map.items
      .filter(({ key }) => isMergeKey(key))
      .flatMap((pair) => this.values.get(pair.value) ?? []);
    // A merged key can be overridden, but not taken away.
    const keepsMerges = inherited.every(
      (merged) => isJsonObject(merged) && Object.keys(merged).every((key) => key in value),
    );
    const stays = ({ key }: YAML.Pair<YAML.Scalar>): boolean => (isMergeKey(key) ? keepsMerges : keyText(key) in value);
    for (const pair of map.items) if (!stays(pair)) this.discard(pair.value);
    map.items = map.items.filter(stays);
    for (const [name, member] of Object.entries(value)) {
      const pair = map.items.find(({ key }) => !isMergeKey(key) && keyText(key) === name);
      if (pair) pair.value = this.update(pair.value, member);
      else if (!keepsMerges || !isJsonObject(old) || !sameJson(old[name], member)) {
        map.items.push(new YAML.Pair(new YAML.Scalar(name), nodeOf(member)));
      }
    }
    return map;
  }
}

/** The whole text after `change`, in the layout that comes closest to the author's. */
function reprint(text: string, index: number, change: (edit: DocumentEdit) => void): string {
  const edits = parseYaml(text, { customTags: [SPELT_NUMBER] }).map((document) => new DocumentEdit(document));
  const print = (layout?: YAML.ToStringOptions): string =>
    edits.map(({ document }) => document.toString(layout)).join('');
  const lines = new Set(text.split('\n'));
  const strangeLines = LAYOUTS.map(
    (layout) =>
      print(layout)
        .split('\n')
        .filter((line) => !lines.has(line)).length,
  );
  const edit = edits[index];
  if (edit) change(edit);
  return print(LAYOUTS[strangeLines.indexOf(Math.min(...strangeLines))]);
}

function valuesOf(text: string): JsonValue | undefined {
  try {
    const values = yamlFormat.parse(text, 0).map(({ value }) => value);
    return values.filter((value) => value !== null);
  } catch (error) {
    if (error instanceof SyntaxFault) return undefined;
    throw error;
  }
}

function preferring(spliced: string, reprinted: string): string {
  return sameJson(valuesOf(spliced), valuesOf(reprinted)) ? spliced : reprinted;
}

function spanOf(text: string, { document, path }: Address): Span {
  const root = yamlFormat.parse(text, path.length)[document]?.span ?? { keyStart: 0, start: 0, end: 0 };
  const span = spanAt(root, path);
  return { ...span, end: span.start + text.slice(span.start, span.end).trimEnd().length };
}

/** Takes out the lines from `start` to `end`, whole. */
function cutLines(text: string, start: number, end: number): string {
  const lineEnd = text.indexOf('\n', end);
  return splice(text, lineStart(text, start), lineEnd < 0 ? text.length : lineEnd + 1);
}

export const editor: Editor = {
  replace(text, address, value) {
    const reprinted = reprint(text, address.document, (edit) => {
      const node = edit.update(edit.nodeAt(address.path), value);
      if (address.path.length) edit.document.setIn(address.path, node);
    });
    const [old, fresh] = [spanOf(text, address), spanOf(reprinted, address)];
    const [oldColumn, freshColumn] = [
      old.start - lineStart(text, old.start),
      fresh.start - lineStart(reprinted, fresh.start),
    ];
    const lines = reprinted.slice(fresh.start, fresh.end);
    const shifted = lines.replaceAll(`\n${' '.repeat(freshColumn)}`, `\n${' '.repeat(oldColumn)}`);
    return preferring(splice(text, old.start, old.end, shifted), reprinted);
  },

  remove(text, address) {
    const { start, end } = spanOf(text, address);
    if (!address.path.length) {
      const rest = cutLines(text, start, end);
      return sameJson(valuesOf(rest), []) ? undefined : rest.replace(/^---\n(?=---\n|$(?![^]))/m, '');
    }
    const reprinted = reprint(text, address.document, (edit) => {
      edit.discard(edit.nodeAt(address.path));
      edit.document.deleteIn(address.path);
    });
    const dash = text.slice(0, start).search(/-\s+(&\S+\s+)?$/);
    return dash < 0 ? reprinted : preferring(cutLines(text, dash, end), reprinted);
  },

  append(text, value) {
    const document = new YAML.Document(null, { customTags: [SPELT_NUMBER] });
    document.contents = nodeOf(value);
    return `${text.replace(/(?<=[^\n])$/, '\n')}---\n${document.toString({ lineWidth: 0 })}`;
  },
};
