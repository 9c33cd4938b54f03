// Translates .NET's regexes into Java's. The two differ in few of the features that stubs use.
import { JavaRegex, quoteRegex } from './java-regex.js';

function guidPattern(token: string): string {
  const letters = token.startsWith('g') ? 'a-z' : 'A-Z';
  const form = token.slice(-1).toLowerCase();
  const run = (length: number): string => `[${letters}0-9]{${length}}`;
  const dashed = [8, 4, 4, 4, 12].map(run).join('-');
  const hex = `\\{0x${run(8)},0x${run(4)},0x${run(4)},\\{(?:0x${run(2)},){7}0x${run(2)}\\}\\}`;
  const layouts: Partial<Record<string, string>> = {
    b: `\\{${dashed}\\}`,
    p: `\\(${dashed}\\)`,
    n: run(32),
    x: hex,
  };
  return `(${layouts[form] ?? dashed})`;
}

const DIFFERENCES =
  /\\(guid[bdnpx]|GUID[BDNPX])|\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?'(\w+)'|\(\?#[^)]*\)|\{(?!\d+(?:,\d*)?\})/gs;

/**
 * Rewrites a .NET regex for Java, and expands WireMock.Net's tokens for GUIDs, such as `\guidd`.
 */
export function inJavaSyntax(pattern: string): string {
  return pattern.replace(
    DIFFERENCES,
    (found: string, token: string | undefined, group: string | undefined, offset: number) => {
      if (token) return guidPattern(token);
      if (group) return `(?<${group}>`;
      // A brace that starts no count is text, as are "[" and "&" inside a class.
      if (found === '{') return /\\[pP]$/.test(pattern.slice(0, offset)) ? found : '\\{';
      if (found.startsWith('[')) {
        const escapeBare = (part: string): string => (part.length > 1 ? part : `\\${part}`);
        return `[${found.slice(1).replace(/\\.|[[&]/gs, escapeBare)}`;
      }
      return found.startsWith('(') ? '' : found;
    },
  );
}

/** Compiles a regex in .NET's syntax. Throws a SyntaxFault. */
export const dotNetRegex = (pattern: string, ignoresCase: boolean): JavaRegex =>
  new JavaRegex(inJavaSyntax(pattern), ignoresCase ? 'iu' : '');

/** Turns a wildcard into a regex: `*` is any run of characters, and `?` is one character. */
export const wildcardPattern = (text: string): string =>
  text.replace(/[^*?]+|./gs, (part) => {
    if (part === '*') return '.*';
    return part === '?' ? '.' : quoteRegex(part);
  });
