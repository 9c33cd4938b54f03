import type { JsonValue } from '../base/json.js';
import type { ProblemCode } from '../base/problem.js';
import { SyntaxFault, type FieldPath, type Span } from '../base/span.js';

export interface ParsedDocument {
  value: JsonValue;
  span: Span;
  /** Top-level keys that define YAML anchors, and so have a use even if no dialect knows them. */
  anchorKeys?: ReadonlySet<string>;
}

/** Where a stub stands in its file. */
export interface Address {
  document: number;
  path: FieldPath;
}

export type Warn = (code: ProblemCode, message: string, fix: string, offset: number) => void;

/** An unquoted `{{x}}`, which YAML reads as a map inside a map. */
export class UnquotedTemplate extends SyntaxFault {
  constructor(offset: number) {
    super(
      'a value that starts with {{ is read as a map',
      offset,
      'Put the whole value in quotes: "{{…}}".',
    );
  }
}

/** JSON or YAML. */
export interface Format {
  name: 'JSON' | 'YAML';
  /**
   * Parses a file's text, or throws a SyntaxFault. Values below `spanDepth` need not get a span.
   */
  parse(text: string, spanDepth: number, warn?: Warn): ParsedDocument[];
}

/**
 * Changes one stub in the text of a file, and keeps the comments, the other stubs and the layout.
 * Lines end in "\n".
 */
export interface Editor {
  replace(text: string, address: Address, value: JsonValue): string;
  /** Gives the text without the stub, or `undefined` if the stub was the whole file. */
  remove(text: string, address: Address): string | undefined;
  append(text: string, value: JsonValue): string;
}
