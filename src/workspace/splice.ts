export function splice(text: string, start: number, end: number, replacement = ''): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

export function lineStart(text: string, offset: number): number {
  return offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;
}

/** The blanks at the start of the line that holds `offset`. */
export function marginAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(lineStart(text, offset), offset))?.[0] ?? '';
}

/** Removes a stretch of text, and the lines that it leaves blank. */
export function cut(text: string, start: number, end: number): string {
  const before = text.slice(lineStart(text, start), start);
  const [after = '', lineEnd] = /^[ \t]*(\n)?/.exec(text.slice(end)) ?? [];
  if (/\S/.test(before)) {
    return splice(text, start - (before.length - before.trimEnd().length), end);
  }
  return splice(text, lineEnd ? start - before.length : start, end + after.length);
}
