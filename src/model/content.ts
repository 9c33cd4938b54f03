import { decodeText } from '../base/charset.js';
import { LimitError, orLimitError } from '../base/limits.js';

/**
 * A value that matchers and templates look at: a body, a header or a parameter. Each parser runs on
 * it at most once.
 */
export class Content {
  private decoded: string | undefined;
  private parsed: Map<unknown, unknown> | undefined;

  constructor(
    private readonly source: string | Buffer,
    private readonly charset?: string,
  ) {}

  get text(): string {
    return typeof this.source === 'string'
      ? this.source
      : (this.decoded ??= decodeText(this.source, this.charset));
  }

  get bytes(): Buffer {
    return typeof this.source === 'string' ? Buffer.from(this.source) : this.source;
  }

  /** Parses the text. The result is shared by all stubs that pass the same function. */
  read<T>(reader: (text: string) => T): T {
    this.parsed ??= new Map();
    if (!this.parsed.has(reader)) {
      this.parsed.set(
        reader,
        orLimitError(() => reader(this.text)),
      );
    }
    const result = this.parsed.get(reader);
    if (result instanceof LimitError) throw result;
    return result as T;
  }
}

/** A parameter of a header value, such as the `charset` of a Content-Type. */
export function headerParameter(value: string | undefined, name: string): string | undefined {
  const parameters = value?.matchAll(/;\s*([^\s=;]+)\s*=\s*(?:"([^"]*)"|([^\s;]*))/g) ?? [];
  for (const [, key = '', quoted, bare] of parameters) {
    if (key.toLowerCase() === name) return quoted ?? bare;
  }
  return undefined;
}

/** Whether bodies of this Content-Type are text, by WireMock's rule. */
export function isTextType(contentType: string): boolean {
  return /^[^;]*(text|json|xml|html|yaml|csv|x-www-form-urlencoded)/i.test(contentType);
}

/** A Content-Type without its parameters, in lower case. */
export const mediaTypeOf = (contentType = ''): string =>
  contentType.replace(/;.*/s, '').trim().toLowerCase();

export const isJsonType = (contentType?: string): boolean =>
  /[/+]json$/.test(mediaTypeOf(contentType));
