import * as YAML from 'yaml';
import {
  isJsonObject,
  JSON_NUMBER,
  jsonNumber,
  JsonObjectBuilder,
  type JsonValue,
} from '../base/json.js';
import { currentLimits, nestingFault, raising } from '../base/limits.js';
import { SyntaxFault, type Span } from '../base/span.js';
import { UnquotedTemplate, type Format, type ParsedDocument, type Warn } from './format.js';
import { lineStart } from './splice.js';

export type YamlDocument = YAML.Document.Parsed;

const FIXES: Partial<Record<YAML.ErrorCode, string>> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  DUPLICATE_KEY: 'Remove one of the two, or start the next stub with "- ".',
  BLOCK_AS_IMPLICIT_KEY: 'Line the keys up, and put text that holds ": " in quotes.',
  BAD_DQ_ESCAPE: 'For a backslash, as in a regex, use single quotes.',
  MISSING_CHAR: 'Check the quotes, colons and indentation on this line and the one before.',
};

/**
 * The errors of a document. An OpenAPI description is often somebody else's, so there a repeated
 * key or an unknown tag is only a warning, and does not keep the rest from being served.
 */
function faultsIn(document: YamlDocument, warn: Warn | undefined): YAML.YAMLError[] {
  const all = [...document.errors, ...document.warnings];
  if (!all.length || !warn || !(document.has('openapi') || document.has('swagger'))) return all;
  return all.filter(({ code, pos: [offset] }) => {
    if (code === 'DUPLICATE_KEY') {
      warn(
        'duplicate-key',
        'This key is repeated, and only its last value counts.',
        'Remove one.',
        offset,
      );
    } else if (code === 'TAG_RESOLVE_FAILED') {
      warn('bad-yaml', 'This tag is not known, and is ignored.', 'Remove it.', offset);
    } else return true;
    return false;
  });
}

/**
 * The nesting limit of YAML. The library recurses, and V8 can abort the process when the stack runs
 * out, at about twice this depth.
 */
const MAX_DEPTH = 400;

function* tokensIn(text: string): Generator<YAML.CST.Token> {
  const parser = new YAML.Parser();
  for (const lexeme of new YAML.Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length <= MAX_DEPTH + 2) continue;
    throw new SyntaxFault(
      `values are nested more than ${MAX_DEPTH} deep`,
      parser.offset,
      'Flatten them, or use JSON.',
    );
  }
  yield* parser.end();
}

/** Parses all documents of a YAML text. Throws a SyntaxFault. */
export function parseYaml(text: string, options?: YAML.SchemaOptions, warn?: Warn): YamlDocument[] {
  // The library takes a lone CR for text, and a file that starts with a comment would be all
  // comment.
  const tokens = tokensIn(text.replace(/\r(?!\n)/g, '\n'));
  const documents = [...new YAML.Composer({ merge: true, ...options }).compose(tokens)];
  // The library's warnings count as errors too: each is a tag or a directive that would otherwise
  // be dropped in silence.
  const [error] = documents.flatMap((document) => faultsIn(document, warn));
  if (!error) return documents;
  const [offset] = error.pos;
  const start = lineStart(text, offset);
  const template = /^.*?(?::|-) +(?=\{\{)/.exec(text.slice(start));
  if (template) throw new UnquotedTemplate(start + template[0].length);
  const message = error.message
    .replace(/^[A-Z](?![A-Z])/, (letter) => letter.toLowerCase())
    .replace(/\.$/, '');
  throw new SyntaxFault(
    message,
    offset,
    FIXES[error.code] ?? 'Check the indentation, and put special text in quotes.',
  );
}

export function isMergeKey(key: unknown): boolean {
  return YAML.isScalar(key) && typeof key.value === 'symbol';
}

/** A key as text, spelt as it was written. */
export function keyText(key: YAML.Scalar): string {
  return typeof key.value === 'string' ? key.value : (key.source ?? String(key.value));
}

function scalarValue({ value, source = '' }: YAML.Scalar): JsonValue {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (typeof value !== 'number') return source;
  if (JSON_NUMBER.test(source)) return jsonNumber(source);
  // JSON has no 007, +1, 0x1F or .inf. As text they lose nothing.
  return /^-?(\.\d+|\d+\.)$/.test(source) ? value : source;
}

/** Makes JSON values of a document's nodes, with aliases and merge keys resolved. */
export class YamlReader {
  readonly anchorKeys = new Set<string>();
  private readonly anchors = new Map<string, { value: JsonValue; size: number } | 'open'>();
  private size = 0;
  private aliasedSize = 0;
  private anchorCount = 0;

  /** The reader fills `values` with the JSON value of each node. */
  constructor(private readonly values?: Map<unknown, JsonValue>) {}

  value(node: unknown, depth = 0): JsonValue {
    if (!YAML.isNode(node)) return null;
    const value = YAML.isAlias(node) ? this.alias(node) : this.literal(node, depth);
    this.values?.set(node, value);
    return value;
  }

  private literal(node: YAML.Scalar | YAML.YAMLMap | YAML.YAMLSeq, depth: number): JsonValue {
    if (depth >= currentLimits().maxNesting) throw nestingFault(node.range?.[0] ?? 0);
    const sizeBefore = this.size++;
    if (node.anchor) this.anchors.set(node.anchor, 'open');
    let value: JsonValue;
    if (YAML.isMap(node)) value = this.map(node, depth);
    else if (YAML.isSeq(node)) value = node.items.map((item) => this.value(item, depth + 1));
    else value = scalarValue(node);
    if (node.anchor) {
      this.anchors.set(node.anchor, { value, size: this.size - sizeBefore });
      this.anchorCount++;
    }
    return value;
  }

  private alias(node: YAML.Alias): JsonValue {
    const name = node.source;
    const target = this.anchors.get(name);
    if (!target) {
      throw faultAt(
        node,
        `*${name} has no anchor`,
        `Define &${name} above it, or put the text in quotes.`,
      );
    }
    if (target === 'open') {
      throw faultAt(node, `*${name} refers to a value that contains it`, 'Remove the alias.');
    }
    this.size += target.size;
    this.aliasedSize += target.size;
    // Aliases of aliases let a few lines stand for more values than memory holds.
    if (this.aliasedSize <= currentLimits().maxValues) return target.value;
    throw faultAt(
      node,
      `aliases expand to more than ${currentLimits().maxValues} values`,
      raising('maxValues', 'Nest fewer aliases'),
    );
  }

  private map(node: YAML.YAMLMap, depth: number): JsonValue {
    const builder = new JsonObjectBuilder();
    for (const { key, value } of node.items) {
      if (YAML.isMap(key) && key.flow && node.flow) {
        throw new UnquotedTemplate(node.range?.[0] ?? 0);
      }
      if (!YAML.isScalar(key)) {
        throw faultAt(node, 'a key is not plain text', 'Put the key in quotes.');
      }
      if (key.type === 'PLAIN' && keyText(key).startsWith('\u00a0')) {
        throw noBreakSpaceAt(key.range?.[0] ?? 0);
      }
      const anchorsBefore = this.anchorCount;
      const member = this.value(value, depth + 1);
      if (depth === 0 && this.anchorCount > anchorsBefore) this.anchorKeys.add(keyText(key));
      if (!isMergeKey(key)) {
        builder.set(keyText(key), member);
        continue;
      }
      for (const merged of [member].flat()) {
        if (!isJsonObject(merged)) {
          throw faultAt(key, '<< merges something that is not a map', 'Write <<: *anchor.');
        }
        for (const [name, inherited] of Object.entries(merged)) {
          if (!builder.has(name)) builder.set(name, inherited);
        }
      }
    }
    return builder.build();
  }
}

function faultAt(node: YAML.Node, message: string, fix: string): SyntaxFault {
  return new SyntaxFault(message, node.range?.[0] ?? 0, fix);
}

function spanOf(node: unknown, depth: number, keyStart?: number): Span {
  const [start = keyStart ?? 0, end = start] = (YAML.isNode(node) && node.range) || [];
  const span: Span = { keyStart: keyStart ?? start, start, end };
  if (depth > 0 && YAML.isSeq(node)) {
    span.children = new Map(node.items.map((item, at) => [at, spanOf(item, depth - 1)]));
  }
  if (depth > 0 && YAML.isMap<YAML.Scalar>(node)) {
    const { items } = node;
    span.children = new Map(
      items.map(({ key, value }) => [keyText(key), spanOf(value, depth - 1, key.range?.[0])]),
    );
  }
  return span;
}

function noBreakSpaceAt(offset: number): SyntaxFault {
  return new SyntaxFault('this is a no-break space', offset, 'Replace each with a plain space.');
}

/**
 * Finds a no-break space in the indentation or after a key. Text that is copied from a web page has
 * these, and the error that they cause would point elsewhere.
 */
function noBreakSpaceIn(text: string): SyntaxFault | undefined {
  const found = /^[ -]*(?:[\w<]+:)?(?=\u00a0)/m.exec(text);
  return found ? noBreakSpaceAt(found.index + found[0].length) : undefined;
}

export const yamlFormat: Format = {
  name: 'YAML',
  parse(text, spanDepth, warn) {
    try {
      return parseYaml(text, {}, warn).map(({ contents }): ParsedDocument => {
        const reader = new YamlReader();
        return {
          value: reader.value(contents),
          span: spanOf(contents, spanDepth),
          anchorKeys: reader.anchorKeys,
        };
      });
    } catch (error) {
      throw (error instanceof SyntaxFault && noBreakSpaceIn(text)) || error;
    }
  },
};
