/**
 * A set of characters, as JavaScript source that consumes one character under the `u` flag.
 * `members` is present as long as the set can be written between one pair of brackets.
 */
export interface CharSet {
  source: string;
  members?: string;
}

export interface CaseFlags {
  ignoreCase: boolean;
  unicodeCase: boolean;
  unicodeClasses: boolean;
}

export function escapeCodePoint(codePoint: number): string {
  const char = String.fromCodePoint(codePoint);
  return /\w/.test(char) ? char : `\\u{${codePoint.toString(16)}}`;
}

function setOf(members: string): CharSet {
  return { source: `[${members}]`, members };
}

export function complement(set: CharSet): CharSet {
  return { source: set.members === undefined ? `(?:(?!${set.source})[^])` : `[^${set.members}]` };
}

export function union(sets: readonly CharSet[]): CharSet {
  if (sets.every((set) => set.members !== undefined)) {
    return setOf(sets.map((set) => set.members).join(''));
  }
  // A lookahead is never re-entered, so sets that overlap cause no backtracking.
  return { source: `(?:(?=${sets.map((set) => set.source).join('|')})[^])` };
}

export function intersection(a: CharSet, b: CharSet): CharSet {
  return { source: `(?:(?=${a.source})${b.source})` };
}

const LAST_CASED_CODE_POINT = 0x1e943;

/**
 * A range, with the other case of its letters spelt out: JavaScript's `i` flag cannot be switched
 * in mid-pattern.
 */
export function rangeOf(from: number, to: number, flags: CaseFlags): CharSet {
  let members =
    from === to ? escapeCodePoint(from) : `${escapeCodePoint(from)}-${escapeCodePoint(to)}`;
  const lastCased = flags.unicodeCase ? LAST_CASED_CODE_POINT : 0x7a;
  const last = flags.ignoreCase ? Math.min(to, lastCased) : -1;
  for (let codePoint = from; codePoint <= last; codePoint++) {
    const char = String.fromCodePoint(codePoint);
    for (const other of new Set([
      char.toLowerCase(),
      char.toUpperCase(),
      char.toUpperCase().toLowerCase(),
    ])) {
      const otherCase = other.codePointAt(0) ?? codePoint;
      if (other.length === char.length && (otherCase < from || otherCase > to)) {
        members += escapeCodePoint(otherCase);
      }
    }
  }
  return setOf(members);
}

export const LINE_ENDS = '\\n\\r\\x85\\u2028\\u2029';

const UNICODE_WORD = '\\p{Alphabetic}\\p{M}\\p{Nd}\\p{Pc}\\p{Join_Control}';
const UNICODE_GRAPH = '\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}\\p{Cf}\\p{Co}';

/** Java's named classes: their ASCII members, then their members under (?U). */
const POSIX = new Map<string, readonly [string, string]>([
  ['Lower', ['a-z', '\\p{Lowercase}']],
  ['Upper', ['A-Z', '\\p{Uppercase}']],
  ['ASCII', ['\\x00-\\x7f', '\\x00-\\x7f']],
  ['Alpha', ['a-zA-Z', '\\p{Alphabetic}']],
  ['Digit', ['0-9', '\\p{Nd}']],
  ['Alnum', ['a-zA-Z0-9', '\\p{Alphabetic}\\p{Nd}']],
  ['Punct', ['\\x21-\\x2f\\x3a-\\x40\\x5b-\\x60\\x7b-\\x7e', '\\p{P}']],
  ['Graph', ['\\x21-\\x7e', UNICODE_GRAPH]],
  ['Print', ['\\x20-\\x7e', `${UNICODE_GRAPH}\\p{Zs}`]],
  ['Blank', [' \\t', '\\p{Zs}\\t']],
  ['Cntrl', ['\\x00-\\x1f\\x7f', '\\p{Cc}']],
  ['XDigit', ['0-9a-fA-F', '\\p{Nd}\\p{Hex_Digit}']],
  ['Space', [' \\t-\\r', '\\p{White_Space}']],
]);

const SHORTHANDS = new Map<string, readonly [string, string?]>([
  ['d', ['0-9', '\\p{Nd}']],
  ['s', [' \\t-\\r', '\\p{White_Space}']],
  ['w', ['\\w', UNICODE_WORD]],
  ['h', [' \\t\\xa0\\u1680\\u180e\\u2000-\\u200a\\u202f\\u205f\\u3000']],
  ['v', [`${LINE_ENDS}\\v\\f`]],
]);

/** Java's names that JavaScript spells otherwise, in lower case and without `Is` or `java`. */
const PROPERTY_ALIASES = new Map([
  ['letter', '\\p{L}'],
  ['letterordigit', '\\p{L}\\p{Nd}'],
  ['lowercase', '\\p{Lowercase}'],
  ['uppercase', '\\p{Uppercase}'],
  ['titlecase', '\\p{Lt}'],
  ['whitespace', '\\p{White_Space}'],
  ['hexdigit', '\\p{Hex_Digit}'],
  ['word', UNICODE_WORD],
]);

/** The set that a shorthand such as `\d` or `\W` means. */
export function shorthandSet(letter: string, flags: CaseFlags): CharSet | undefined {
  const members = SHORTHANDS.get(letter.toLowerCase());
  if (!members) return undefined;
  const set = setOf((flags.unicodeClasses && members[1]) || members[0]);
  return letter === letter.toLowerCase() ? set : complement(set);
}

/** The set that `\p{name}` means, if JavaScript has it. */
export function propertySet(name: string, flags: CaseFlags): CharSet | undefined {
  const bare = name.replace(/^(Is|java|(script|sc|general_category|gc)=)/, '');
  const isUnicode = flags.unicodeClasses || bare !== name;
  if (flags.ignoreCase && /^(Lower|Upper)$/.test(name) && !isUnicode) return setOf('a-zA-Z');
  if (flags.ignoreCase && /^(L[ult]|(lower|upper)(case)?)$/i.test(bare)) return setOf('\\p{Cased}');
  const known = POSIX.get(bare)?.[isUnicode ? 1 : 0] ?? PROPERTY_ALIASES.get(bare.toLowerCase());
  if (known) return setOf(known);
  if (!/^\w+$/.test(bare)) return undefined;
  const titled = bare.toLowerCase().replace(/(?<=^|_)[a-z]/g, (letter) => letter.toUpperCase());
  const members = [`\\p{${bare}}`, `\\p{${titled}}`, `\\p{Script=${titled}}`].find(compiles);
  return members === undefined ? undefined : setOf(members);
}

function compiles(source: string): boolean {
  try {
    return new RegExp(source, 'u').unicode;
  } catch {
    return false;
  }
}
