import type { ErrorObject } from 'ajv';
import { parseJson, wholeJsonOrUndefined } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { isJsonNumber, valueAt, type JsonValue } from '../../base/json.js';
import { messageOf } from '../../base/problem.js';
import { fieldName } from '../../base/site.js';
import { pointerPath } from '../../base/span.js';
import type { Content } from '../../model/content.js';
import {
  choiceOption,
  neverMatching,
  type CompiledOperator,
  type Difference,
  type OperatorInput,
} from '../operator.js';
import { compileSchema, VERSIONS, type Validate } from './drafts.js';

/** Reads a value as JSON. Text that is not JSON is taken as a string. */
function jsonIn(value: Content): JsonValue {
  const json = value.read(wholeJsonOrUndefined);
  return json === undefined ? value.text : json;
}

/**
 * Gives the first violation. A header or a parameter cannot say whether its 5 is a number or text,
 * so such a scalar passes if it is valid as either.
 */
function violationOf(validate: Validate, value: Content): ErrorObject | undefined {
  const json = jsonIn(value);
  const violation = validate(json);
  const isAmbiguous = json === null || typeof json === 'boolean' || isJsonNumber(json);
  return violation && isAmbiguous && !validate(value.text) ? undefined : violation;
}

export function violationAt(violation: ErrorObject | undefined, json: JsonValue): Difference {
  const { instancePath = '', message = '', params = {} } = violation ?? {};
  const path = pointerPath(instancePath);
  const detail: unknown = params.allowedValues ?? params.allowedValue ?? params.additionalProperty;
  return {
    distance: 0.5,
    within: fieldName(['$', ...path.map((key) => (/^\d+$/.test(key) ? Number(key) : key))]),
    expected: `by the schema, it ${message}${detail === undefined ? '' : `: ${printJson(detail)}`}`,
    actual: printJson(valueAt(json, path)),
  };
}

export function compile(input: OperatorInput): CompiledOperator {
  const { operand, site } = input;
  const schema =
    typeof operand === 'string'
      ? site.parse('bad-json', 'JSON', () => parseJson(operand))
      : operand;
  const version = choiceOption(input, 'schemaVersion', VERSIONS) ?? 'V202012';
  let validate: Validate;
  try {
    validate = compileSchema(schema, version);
  } catch (error) {
    const fix =
      'Correct it, or name its draft in "schemaVersion". A $ref must point inside the schema.';
    return neverMatching(site, `is not a valid schema (${messageOf(error)})`, fix);
  }
  return {
    describe: () => `JSON that fits the schema ${printJson(schema)}`,
    matches: (value) => value !== undefined && !violationOf(validate, value),
    differ: (value) => violationAt(violationOf(validate, value), jsonIn(value)),
  };
}
