// Estimates up to which length of text a regex is sure to be quick on a backtracking engine.

/** An upper bound on the ways to try a match: `factor` times (text length choose `degree`). */
interface Ways {
  factor: number;
  degree: number;
}

const ONE_WAY: Ways = { factor: 1, degree: 0 };
/** A back reference compares as many characters as its group captured. */
const BACK_REFERENCE: Ways = { factor: 1, degree: 1 };
/** This many steps take some tens of milliseconds at the very worst. */
const QUICK_STEPS = 1e7;

const TOKEN =
  /\\(?:k<\w+>|[pP]\{[^}]*\}|u\{[\da-fA-F]+\}|[^])|\[(?:\\[^]|[^\]\\])*\]|\((?:\?(?:<?[=!]|:|<\w+>))?|(?:[*+?]|\{\d+(?:,\d*)?\})\??|[^]/g;

const sequence = (a: Ways, b: Ways): Ways => ({
  factor: a.factor * b.factor,
  degree: a.degree + b.degree,
});
const alternation = (a: Ways, b: Ways): Ways => ({
  factor: a.factor + b.factor,
  degree: Math.max(a.degree, b.degree),
});

function repeated({ factor, degree }: Ways, quantifier: string): Ways {
  const [, least = '0', comma, written] = /^\{(\d+)(,)?(\d*)/.exec(quantifier) ?? [];
  let most = Number(least);
  if (quantifier.startsWith('?')) most = 1;
  else if (comma || written === undefined) most = Number(written || Infinity);
  if (most < Infinity) {
    return { factor: factor ** most * (most - Number(least) + 1), degree: degree * most };
  }
  return factor === 1 && !degree ? { factor, degree: 1 } : { factor: Infinity, degree: 0 };
}

/** Counts the ways to match a group, and consumes the tokens up to its end. */
function waysIn(tokens: Iterator<string, unknown>): Ways {
  let branches: Ways = { factor: 0, degree: 0 };
  let before: Ways = ONE_WAY;
  let last: Ways = ONE_WAY;
  for (let next = tokens.next(); !next.done && next.value !== ')'; next = tokens.next()) {
    const token = next.value;
    if (token === '|') {
      branches = alternation(branches, sequence(before, last));
      before = ONE_WAY;
      last = ONE_WAY;
    } else if (/^(?:[*+?]|\{\d)/.test(token)) last = repeated(last, token);
    else {
      before = sequence(before, last);
      if (token.startsWith('(')) last = waysIn(tokens);
      else last = /^\\[k1-9]/.test(token) ? BACK_REFERENCE : ONE_WAY;
    }
  }
  return alternation(branches, sequence(before, last));
}

/**
 * The greatest length of text on which a regex in JavaScript's syntax is sure to be quick, or -1 if
 * even a short text may be slow. `searches` says that the regex is tried at every position.
 */
export function quickLengthOf(source: string, searches: boolean): number {
  const ways = waysIn((source.match(TOKEN) ?? []).values());
  const degree = ways.degree + Number(searches);
  if (!(ways.factor <= QUICK_STEPS) || degree > 100) return -1;
  if (!degree) return Infinity;
  let steps = QUICK_STEPS / ways.factor;
  for (let count = 2; count <= degree; count++) steps *= count;
  return steps ** (1 / degree) - degree;
}
