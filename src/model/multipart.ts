import { currentLimits, LimitError, pastLimit } from '../base/limits.js';
import { Content, headerParameter } from './content.js';
import { headerFields, type Fields } from './fields.js';

export interface Part {
  name: string | undefined;
  fileName: string | undefined;
  headers: Fields;
  body: Content;
}

const MAX_HEAD_BYTES = 16 * 1024;

/**
 * Splits a multipart body into its parts. A body that is cut short gives the parts that are whole.
 */
export function splitMultipart(body: Buffer, boundary: string): Part[] {
  // Latin-1 maps bytes to characters one to one, so binary parts survive the trip through text.
  const sections = `\n${body.toString('latin1')}`
    .split(`\n--${boundary}`, currentLimits().maxFormFields + 3)
    .slice(1, -1);
  if (sections.length > currentLimits().maxFormFields) {
    throw pastLimit('maxFormFields', 'The body has more than', 'parts');
  }
  return sections.flatMap((section) => {
    const gap = /\r?\n\r?\n/.exec(section);
    if ((gap?.index ?? 0) > MAX_HEAD_BYTES) {
      throw new LimitError(
        `The headers of a part have more than ${MAX_HEAD_BYTES} bytes.`,
        'Shorten them.',
      );
    }
    if (!gap) return [];
    const head = Buffer.from(section.slice(0, gap.index), 'latin1').toString();
    const lines = Array.from(head.matchAll(/^([^:\r\n]+):(.*)$/gm));
    const headers = headerFields(
      lines.flatMap(([, name = '', value = '']) => [name.trim(), value.trim()]),
    );
    const bytes = Buffer.from(
      section.slice(gap.index + gap[0].length).replace(/\r$/, ''),
      'latin1',
    );
    const disposition = headers.get('content-disposition')?.[0];
    const name = headerParameter(disposition, 'name');
    const fileName = headerParameter(disposition, 'filename');
    const charset = headerParameter(headers.get('content-type')?.[0], 'charset');
    return [{ name, fileName, headers, body: new Content(bytes, charset) }];
  });
}
