// Decodes and encodes text files, in the encodings that editors save them in.
import { isUtf8 } from 'node:buffer';
import { decodeText, encodeText } from './charset.js';
import { errorProblem, ProblemError, warningProblem, type Problem } from './problem.js';
import { positionsIn } from './span.js';
import { unicodeEscape } from './text.js';

export interface Encoding {
  charset: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
  hasMark: boolean;
}

export interface DecodedFile {
  text: string;
  encoding: Encoding;
  /** A warning, if the encoding was guessed and the guess looks wrong. */
  doubt?: Problem | undefined;
}

export const UTF8: Encoding = { charset: 'utf-8', hasMark: false };

const BOM = '\ufeff';
const SAVE_AS_UTF8 = 'Save it as UTF-8.';

/**
 * Detects a file's charset. JSON and YAML start with ASCII, which UTF-16 pairs with a zero byte.
 */
function charsetOf(bytes: Buffer): Encoding['charset'] {
  const start = bytes.toString('hex', 0, 2);
  if (start === 'fffe' || (bytes[0] && bytes[1] === 0)) return 'utf-16le';
  if (start === 'feff' || (bytes[0] === 0 && bytes[1])) return 'utf-16be';
  return isUtf8(bytes) || start === 'efbb' ? 'utf-8' : 'windows-1252';
}

const UTF8_LETTER =
  /\xc3[\x80-\xbf]|[\xc4-\xdf][\x80-\xbf][\xc4-\xdf][\x80-\xbf]|[\xe2-\xe3][\x80-\xbf]{2}|\xf0\x9f[\x80-\xbf]{2}/;

// What other code pages look like when they are read as Windows-1252: a symbol inside a word, as
// for the Polish ł, a whole word of rare letters, as for Cyrillic, or the lead bytes of Shift JIS.
const OTHER_CODE_PAGE =
  /[a-z][³¹¿±¶¼¾£¥][a-z]|(?<![a-zÀ-ÿ])(?=[À-ÿ]*[ðïòîìÐÏÒÎÌ])[À-ÿ]{3,}(?![a-z])|(?:[‚ƒ].){2}/;

function windows1252(bytes: Buffer, file: string): DecodedFile {
  const text = decodeText(bytes, 'windows-1252');
  const at = (offset: number): Partial<Problem> => ({ file, ...positionsIn(text)(offset) });
  if (UTF8_LETTER.test(bytes.toString('latin1'))) {
    const utf8 = bytes.toString();
    const place = { file, ...positionsIn(utf8)(utf8.indexOf('\ufffd')) };
    const message = 'The file mixes UTF-8 with another encoding, which starts here.';
    throw new ProblemError(
      errorProblem('bad-encoding', message, `Type this letter again. ${SAVE_AS_UTF8}`, place),
    );
  }
  if (text.includes('\ufffd')) {
    const message = 'The file is neither UTF-8 nor Windows-1252.';
    throw new ProblemError(
      errorProblem('bad-encoding', message, SAVE_AS_UTF8, at(text.indexOf('\ufffd'))),
    );
  }
  const suspect = OTHER_CODE_PAGE.exec(text);
  const message = `The file is not UTF-8, and is read as Windows-1252. "${suspect?.[0]}" suggests another code page.`;
  const doubt = suspect
    ? warningProblem('bad-encoding', message, SAVE_AS_UTF8, at(suspect.index))
    : undefined;
  return { text, encoding: { charset: 'windows-1252', hasMark: false }, doubt };
}

/** Detects a file's encoding and decodes it. Throws a ProblemError. */
export function decodeFile(bytes: Buffer, file: string): DecodedFile {
  const charset = charsetOf(bytes);
  if (charset === 'windows-1252' && !bytes.includes(0)) return windows1252(bytes, file);
  const even = bytes.subarray(0, bytes.length & ~1);
  const isWide = charset.startsWith('utf-16');
  const littleEndian = charset === 'utf-16be' ? Buffer.from(even).swap16() : even;
  const text = isWide ? littleEndian.toString('utf16le') : bytes.toString();
  const isWellFormed = isWide ? even.length === bytes.length : isUtf8(bytes);
  if (text.includes('\0') || !isWellFormed) {
    const at = { file, ...positionsIn(text)(Math.max(0, text.search(/[\ufffd\0]/))) };
    const isUtf32 = /^(fffe0000|0000feff)/.test(bytes.toString('hex', 0, 4));
    const message = isUtf32
      ? 'The file is in UTF-32.'
      : `The file is not valid ${isWide ? 'UTF-16' : 'UTF-8'}.`;
    throw new ProblemError(errorProblem('bad-encoding', message, SAVE_AS_UTF8, at));
  }
  const hasMark = text.startsWith(BOM);
  return { text: hasMark ? text.slice(1) : text, encoding: { charset, hasMark } };
}

/**
 * Encodes a file's text. A character that the encoding lacks is escaped in JSON, and causes a
 * ProblemError in YAML.
 */
export function encodeFile(text: string, { charset, hasMark }: Encoding, file: string): Buffer {
  if (charset !== 'windows-1252') {
    const bytes = Buffer.from(
      (hasMark ? BOM : '') + text,
      charset === 'utf-8' ? 'utf8' : 'utf16le',
    );
    return charset === 'utf-16be' ? bytes.swap16() : bytes;
  }
  const encodable = text.replace(/[^\0-\x7f]/g, (char) => {
    if (decodeText(encodeText(char, charset), charset) === char && char !== '\ufffd') return char;
    if (/\.json$/i.test(file)) return unicodeEscape(char);
    const message = `The file is in Windows-1252, which cannot hold ${unicodeEscape(char)}, so it was not changed.`;
    throw new ProblemError(errorProblem('cannot-write', message, SAVE_AS_UTF8, { file }));
  });
  return encodeText(encodable, charset);
}
