// Helpers that put a value into JSON, whatever it holds.
import { printJson } from '../../base/json-print.js';
import { JSON_NUMBER, type JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { shorten } from '../../base/text.js';
import { inputText, textOption, type Helper } from '../helper.js';
import { PathValue } from '../request-model.js';
import { isMissing, jsonOf, textOf, type Value } from '../value.js';

/** The spellings of each type that text from a request can be read as. */
const TYPES = new Map([
  ['number', JSON_NUMBER],
  ['boolean', /^(true|false)$/],
]);

const valueOf = (value: Value): JsonValue =>
  value instanceof PathValue ? textOf(value) : jsonOf(value);

export const asJson: Helper = (call) => {
  const { subject } = call;
  const type = textOption(call, 'type');
  const spelling = TYPES.get(type ?? '');
  if (type !== undefined && type !== 'string' && !spelling) {
    throw new Misuse(`"${type}" is not a type`, 'Use string, number or boolean.');
  }
  if (type === undefined || isMissing(subject)) return printJson(valueOf(subject));
  const text = textOf(subject);
  if (!spelling) return JSON.stringify(text);
  if (!text || spelling.test(text)) return text || 'null';
  throw new Misuse(
    `${JSON.stringify(shorten(text, 40))} is not a ${type}`,
    'Match the value first, or leave out the type.',
  );
};

export const escapeJson: Helper = (call) => JSON.stringify(inputText(call)).slice(1, -1);
