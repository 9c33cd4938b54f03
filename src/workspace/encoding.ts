import { isUtf8 } from 'node:buffer';
import { errorProblem, ProblemError } from '../model/problem.js';
import { positionsIn } from '../model/span.js';

export type Encoding = 'utf8' | 'utf8-bom' | 'utf16le' | 'utf16be';

const BOM = '\ufeff';

/** Reads a stub file by its byte-order mark, and as UTF-8 without one. Throws a ProblemError. */
export function decodeFile(bytes: Buffer, file: string): { text: string; encoding: Encoding } {
  const mark = bytes.length % 2 === 0 ? bytes.toString('hex', 0, 2) : '';
  if (mark === 'fffe') return { text: bytes.toString('utf16le', 2), encoding: 'utf16le' };
  if (mark === 'feff') return { text: Buffer.from(bytes).swap16().toString('utf16le', 2), encoding: 'utf16be' };
  const text = bytes.toString();
  if (!isUtf8(bytes) || bytes.includes(0)) {
    const at = { file, ...positionsIn(text)(Math.max(0, text.search(/[\ufffd\0]/))) };
    throw new ProblemError(errorProblem('bad-encoding', 'The file is not valid UTF-8.', 'Save it as UTF-8.', at));
  }
  return text.startsWith(BOM) ? { text: text.slice(1), encoding: 'utf8-bom' } : { text, encoding: 'utf8' };
}

export function encodeFile(text: string, encoding: Encoding): Buffer {
  if (encoding === 'utf8') return Buffer.from(text);
  const bytes = Buffer.from(BOM + text, encoding === 'utf8-bom' ? 'utf8' : 'utf16le');
  return encoding === 'utf16be' ? bytes.swap16() : bytes;
}
