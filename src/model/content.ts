/** A value that matchers and templates look at: a body, a header, a parameter. Each reading is made at most once. */
export class Content {
  private decoded: string | undefined;
  private readings: Map<unknown, unknown> | undefined;

  constructor(
    private readonly source: string | Buffer,
    private readonly charset?: string,
  ) {}

  get text(): string {
    return typeof this.source === 'string' ? this.source : (this.decoded ??= decodeText(this.source, this.charset));
  }

  get bytes(): Buffer {
    return typeof this.source === 'string' ? Buffer.from(this.source) : this.source;
  }

  /** The text as `reader` parses it, shared by all stubs that ask with the same function. */
  read<T>(reader: (text: string) => T): T {
    this.readings ??= new Map();
    if (!this.readings.has(reader)) this.readings.set(reader, reader(this.text));
    return this.readings.get(reader) as T;
  }
}

/** A parameter of a header value, such as the `charset` of a Content-Type. */
export function headerParameter(value: string | undefined, name: string): string | undefined {
  for (const [, key = '', quoted, bare] of value?.matchAll(/;\s*([^\s=;]+)\s*=\s*(?:"([^"]*)"|([^\s;]*))/g) ?? []) {
    if (key.toLowerCase() === name) return quoted ?? bare;
  }
  return undefined;
}

/** An unknown charset is read as UTF-8. */
export function decodeText(bytes: Buffer, charset = 'utf-8'): string {
  if (/^utf-?8$/i.test(charset)) return bytes.toString();
  // The web reads these two labels as windows-1252 and little-endian. Java does not.
  if (/^(iso[-_]?8859[-_]1|latin-?1)$/i.test(charset)) return bytes.toString('latin1');
  const label = /^utf-?16$/i.test(charset) && bytes[0] !== 0xff ? 'utf-16be' : charset;
  try {
    const decoder = new TextDecoder(label);
    // Streaming avoids a shortcut in Node 20 that takes windows-1252 for Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return bytes.toString();
  }
}
