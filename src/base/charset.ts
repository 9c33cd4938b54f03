import * as iconv from './iconv.js' with { load: 'deferred' };

export const isUtf8Label = (charset: string): boolean => /^utf-?8$/i.test(charset);

const isLatin1Label = (charset: string): boolean => /^(iso[-_]?8859[-_]1|latin-?1)$/i.test(charset);

/**
 * Whether the charset is known. iconv-lite also takes Node's names for ways to spell bytes, such as
 * hex, but those are not charsets.
 */
export function canEncode(charset: string): boolean {
  return (
    isUtf8Label(charset) ||
    (!/^(hex|base64|binary)$/i.test(charset) && iconv.encodingExists(charset))
  );
}

/** Decodes bytes in a charset. An unknown charset is read as UTF-8. */
export function decodeText(bytes: Buffer, charset = 'utf-8'): string {
  if (isUtf8Label(charset)) return bytes.toString();
  if (isLatin1Label(charset)) return bytes.toString('latin1');
  // Without a byte-order mark, Java reads UTF-16 and UTF-32 as big-endian.
  const label = /^utf-?(16|32)$/i.test(charset) && bytes[0] !== 0xff ? `${charset}be` : charset;
  if (canEncode(label)) return iconv.decode(bytes, label);
  try {
    // Node has the stateful charsets, such as ISO-2022-JP.
    return new TextDecoder(label).decode(bytes);
  } catch {
    return bytes.toString();
  }
}

/**
 * Encodes a text in a charset. An unknown charset is written as UTF-8, and a character that the
 * charset lacks is written as "?".
 */
export function encodeText(text: string, charset = 'utf-8'): Buffer {
  if (isUtf8Label(charset) || !canEncode(charset)) return Buffer.from(text);
  return /^utf-?16$/i.test(charset)
    ? iconv.encode(`\ufeff${text}`, 'utf-16be')
    : iconv.encode(text, charset);
}
