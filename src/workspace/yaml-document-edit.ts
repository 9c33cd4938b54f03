import * as YAML from 'yaml';
import { isJsonObject, JsonNumber, sameJson, type JsonValue } from '../base/json.js';
import type { FieldPath } from '../base/span.js';
import { isMergeKey, keyText, YamlReader, type YamlDocument } from './yaml-format.js';

/** A tag that prints a number as it is spelt. The tag is never used for parsing. */
export const SPELT_NUMBER: YAML.ScalarTag = {
  tag: '!spelt-number',
  default: true,
  test: /(?!)/,
  identify: (value) => value instanceof JsonNumber,
  resolve: (source) => source,
  stringify: ({ value }) => String(value),
};

function nodeOf(value: JsonValue): YAML.Node {
  if (Array.isArray(value)) return Object.assign(new YAML.YAMLSeq(), { items: value.map(nodeOf) });
  // The library misprints a block of text that starts with a blank, and a bare << would be a merge.
  if (typeof value === 'string' && /^\s|^<<$/.test(value)) {
    return Object.assign(new YAML.Scalar(value), { type: 'QUOTE_DOUBLE' });
  }
  if (!isJsonObject(value)) return new YAML.Scalar(value);
  const items = Object.entries(value).map(
    ([key, member]) => new YAML.Pair(nodeOf(key), nodeOf(member)),
  );
  return Object.assign(new YAML.YAMLMap(), { items });
}

/**
 * Changes the nodes of a parsed document, and keeps their comments, styles and anchors where it
 * can.
 */
export class DocumentEdit {
  /** The JSON value of each node before the edit. */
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
        const copy = Object.assign(nodeOf(value), {
          comment: alias.comment,
          commentBefore: alias.commentBefore,
        });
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
    if (YAML.isScalar(node) && YAML.isScalar(replacement) && typeof node.value === typeof value) {
      replacement.type ??= node.type;
    }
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
    const stays = ({ key }: YAML.Pair<YAML.Scalar>): boolean =>
      isMergeKey(key) ? keepsMerges : keyText(key) in value;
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

export function printYaml(value: JsonValue): string {
  const document = new YAML.Document(undefined, { customTags: [SPELT_NUMBER], merge: true });
  return Object.assign(document, { contents: nodeOf(value) }).toString({ lineWidth: 0 });
}
