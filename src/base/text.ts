// Control characters, line separators and the marks that reorder text on screen.
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const SHORT_ESCAPES: Partial<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

export const unicodeEscape = (char: string): string =>
  `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Escapes control characters, which leaves one line of text that cannot steer a terminal. */
export function printable(text: string): string {
  if (!/[^ -~]/.test(text)) return text;
  return text.replace(UNPRINTABLE, (char) => SHORT_ESCAPES[char] ?? unicodeEscape(char));
}

/** Like `printable`, but keeps line breaks and tabs. */
export function printableLines(text: string): string {
  return text.replace(/\r\n/g, '\n').replace(/[^\n\t]+/g, printable);
}

export function shorten(text: string, limit: number): string {
  return text.length <= limit ? text : `${text.slice(0, limit)}… (${text.length} characters)`;
}

export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Compares by code unit, so that the order is the same in every locale. */
export function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}

const COMPARED_LENGTH = 120;

/**
 * The last three rows of the edit distance table. A miss compares many texts, so the rows are
 * allocated once.
 */
const ROWS = [0, 1, 2].map(() => new Uint16Array(COMPARED_LENGTH + 1)) as [
  Uint16Array,
  Uint16Array,
  Uint16Array,
];

/**
 * Counts the insertions, deletions, replacements and swaps of adjacent characters that turn one
 * text into the other.
 */
function editDistance(a: string, b: string): number {
  let [older, previous, row] = ROWS;
  for (let j = 0; j <= b.length; j++) previous[j] = j;
  for (let i = 1; i <= a.length; i++) {
    row[0] = i;
    for (let j = 1; j <= b.length; j++) {
      const replaced = (previous[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        replaced,
        isSwap ? (older[j - 2] ?? 0) + 1 : replaced,
        (previous[j] ?? 0) + 1,
        (row[j - 1] ?? 0) + 1,
      );
    }
    [older, previous, row] = [previous, row, older];
  }
  return previous[b.length] ?? 0;
}

/**
 * The distance between two texts, from 0 if they are equal to 1 if they have nothing in common.
 * Long texts are compared from where they first differ.
 */
export function textDistance(a: string, b: string): number {
  if (a === b) return 0;
  let shared = 0;
  while (a[shared] === b[shared]) shared++;
  const left = a.slice(shared, shared + COMPARED_LENGTH);
  const right = b.slice(shared, shared + COMPARED_LENGTH);
  return editDistance(left, right) / (shared + Math.max(left.length, right.length));
}

/** The known name that `name` is most likely a misspelling of. */
export function closestName(name: string, known: Iterable<string>): string | undefined {
  const typed = name.toLowerCase().replace(/[-_]/g, '');
  let best: string | undefined;
  let bestDistance = 0.35;
  for (const candidate of known) {
    const lower = candidate.toLowerCase().replace(/[-_]/g, '');
    // People shorten long names and lengthen short ones: `fixedDelay`, `statusCode`.
    const isStem =
      Math.min(typed.length, lower.length) > 3 &&
      (lower.startsWith(typed) || typed.startsWith(lower));
    const spellingDistance = textDistance(typed, lower);
    const distance = isStem
      ? Math.min(spellingDistance, 0.3 + spellingDistance / 100)
      : spellingDistance;
    if (distance < bestDistance) {
      best = candidate;
      bestDistance = distance;
    }
  }
  return best;
}

/** The fix for an unknown name: the likely one if there is one, else `otherwise`. */
export function suggestName(name: string, known: Iterable<string>, otherwise: string): string {
  const closest = closestName(name, known);
  return closest === undefined ? otherwise : `Did you mean "${closest}"?`;
}

/** Quotes a word, if needed, for a command that people will paste into a shell. */
export function shellWord(text: string): string {
  return /^[\w./:-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
