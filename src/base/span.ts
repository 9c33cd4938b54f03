/** The keys and indexes that lead to a value inside a document. */
export type FieldPath = readonly (string | number)[];

/** The keys of a JSON Pointer. */
export function pointerPath(pointer: string): string[] {
  return pointer
    .split('/')
    .slice(1)
    .map((key) => key.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** Where a value stands in the text that it was read from, as offsets. */
export interface Span {
  /** The start of the key for a member of an object, else the same as `start`. */
  keyStart: number;
  start: number;
  end: number;
  /**
   * The spans inside this one, by key or index. Missing for scalars, and below the depth that the
   * reader was asked for.
   */
  children?: Map<string | number, Span>;
}

/** The span at `path`, or of its deepest ancestor that has one. */
export function spanAt(root: Span, path: FieldPath): Span {
  let span = root;
  for (const key of path) {
    const child = span.children?.get(key);
    if (!child) break;
    span = child;
  }
  return span;
}

export interface Position {
  line: number;
  column: number;
}

function lineStartsIn(text: string): number[] {
  const starts = [0];
  const end = /\r\n?|\n/g;
  while (end.test(text)) starts.push(end.lastIndex);
  return starts;
}

/** Turns offsets into lines and columns, both counted from 1. */
export function positionsIn(text: string): (offset: number) => Position {
  let lineStarts: number[] | undefined;
  return (offset) => {
    if (offset === 0) return { line: 1, column: 1 };
    lineStarts ??= lineStartsIn(text);
    let low = 0;
    for (let high = lineStarts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if ((lineStarts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { line: low + 1, column: offset - (lineStarts[low] ?? 0) + 1 };
  };
}

/** Text that breaks the rules of its language: JSON, YAML, a regex, a JSONPath or a template. */
export class SyntaxFault extends Error {
  constructor(
    message: string,
    readonly offset: number,
    readonly fix?: string,
  ) {
    super(message);
  }
}
