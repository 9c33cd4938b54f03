// Measures XML before it is parsed, since the parser's time grows with the square of depth and of
// attributes.
import { currentLimits, LimitError, pastLimit, raising } from '../../base/limits.js';

const MAX_ATTRIBUTES = 1000;

const ENDS = new Map([
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
]);

export function tooDeep(): LimitError {
  return new LimitError(
    `In the XML, elements are nested more than ${currentLimits().maxNesting} deep.`,
    raising('maxNesting', 'Flatten them'),
  );
}

/** Throws a LimitError if the XML is too deep or too large. Malformed XML is left to the parser. */
export function requireWithinLimits(text: string): void {
  const opening = /<(?:!--|!\[CDATA\[|[?/!])?/g;
  const inTag = /["']|\/?>/g;
  let depth = 0;
  let nodes = 0;
  let at = 0;
  function skipPast(end: string): void {
    const found = text.indexOf(end, at);
    at = (found < 0 ? text.length - 1 : found) + end.length;
  }
  function next(syntax: RegExp): string | undefined {
    syntax.lastIndex = at;
    const found = syntax.exec(text)?.[0];
    at = found === undefined ? text.length : syntax.lastIndex;
    return found;
  }
  for (let mark = next(opening); mark; mark = next(opening)) {
    if (mark === '</') depth = Math.max(0, depth - 1);
    else nodes++;
    if (ENDS.has(mark)) skipPast(ENDS.get(mark) ?? '');
    for (let attributes = 0; mark === '<'; attributes++, nodes++) {
      if (attributes > MAX_ATTRIBUTES) {
        throw new LimitError(
          `An XML element has more than ${MAX_ATTRIBUTES} attributes.`,
          'Send fewer.',
        );
      }
      const sign = next(inTag) ?? '/>';
      if (sign === '>') depth++;
      if (sign.endsWith('>')) break;
      skipPast(sign);
    }
    if (depth > currentLimits().maxNesting) throw tooDeep();
    if (nodes > currentLimits().maxXmlNodes) {
      throw pastLimit('maxXmlNodes', 'The XML has more than', 'elements and attributes');
    }
  }
}
