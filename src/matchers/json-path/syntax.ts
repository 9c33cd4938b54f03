import type { JsonValue } from '../../base/json.js';
import type { JavaRegex } from '../regex/java-regex.js';
import type { Comparison } from './comparisons.js';
import type { PathFunction } from './functions.js';

export type Step =
  | { kind: 'names'; names: string[] }
  | { kind: 'indexes'; indexes: number[] }
  | { kind: 'slice'; from: number | undefined; to: number | undefined }
  | { kind: 'wildcard' }
  | { kind: 'scan' }
  | { kind: 'filter'; test: Filter };

export interface Path {
  kind: 'path';
  /** Whether the path starts at the item that a filter is testing (`@`), and not at the root. */
  isRelative: boolean;
  steps: Step[];
  calls: { name: string; apply: PathFunction; args: Operand[] }[];
}

export type Operand = Path | { kind: 'value'; value: JsonValue };

export type Filter =
  | { kind: 'and' | 'or'; left: Filter; right: Filter }
  | { kind: 'not'; test: Filter }
  | { kind: 'exists'; path: Path }
  | { kind: 'compare'; compare: Comparison; left: Operand; right: Operand }
  | { kind: 'regex'; operand: Operand; regex: JavaRegex };
