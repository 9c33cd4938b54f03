import { readJson } from '../base/json-parse.js';
import { SyntaxFault } from '../base/span.js';
import type { Format } from './format.js';

export const jsonFormat: Format = {
  name: 'JSON',
  parse(text, spanDepth, warn) {
    if (!/\S/.test(text)) {
      throw new SyntaxFault('it is empty', 0, 'Write {"request": {…}, "response": {…}}.');
    }
    const onRepeatedKey = (key: string, offset: number): void =>
      warn?.(
        'duplicate-key',
        `The key "${key}" is repeated, and only its last value counts.`,
        'Remove one.',
        offset,
      );
    const { value, span, rest } = readJson(text, {
      trailingCommas: true,
      spanDepth,
      onRepeatedKey,
    });
    if (/[^\s}\]]/.test(text.slice(rest))) {
      const fix =
        'Check the brackets before it. To keep several stubs in one file, write {"mappings": [ … ]}.';
      throw new SyntaxFault('more text follows the end of the value', rest, fix);
    }
    if (rest < text.length) {
      warn?.('bad-json', 'A spare bracket follows the end of the value.', 'Remove it.', rest);
    }
    return [{ value, span }];
  },
};
