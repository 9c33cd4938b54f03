import type { ErrorObject } from 'ajv';
import { describeJson, isJsonObject, type JsonObject, type JsonValue } from '../../base/json.js';
import { isError, ProblemError } from '../../base/problem.js';
import type { Site } from '../../base/site.js';
import { pointerPath } from '../../base/span.js';
import { suggestName } from '../../base/text.js';
import type { DelayDistribution } from '../../model/delay.js';
import type {
  ChaosDefinition,
  ImportOptions,
  MessageDefinition,
  RecordSpec,
  RequestDefinition,
  ResponseDefinition,
  SettingsDefinition,
  StubDefinition,
  Verification,
  WebhookDefinition,
} from './definition.js';
import { definitionOf, normalize, STUB_SCHEMA, type Schema } from './normalize.js';
import * as validators from './validators.generated.js';

const TYPE_NAMES: Partial<Record<string, string>> = {
  string: 'text',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

const TYPE_FIXES: Partial<Record<string, string>> = {
  string: 'Write it in quotes.',
  integer: 'Write digits only.',
  number: 'Write a number, without a unit.',
  array: 'Put it in square brackets, or start each item with "- " in YAML.',
  object: 'Write it as {"key": value}.',
};

interface ErrorParameters {
  type?: string | string[];
  allowedValues?: string[];
  missingProperty?: string;
  limit?: number;
}

/** Reports one of ajv's errors to the site, in plain words. */
export function report(error: ErrorObject, document: JsonValue, root: Site): void {
  let site: Site = root;
  let value: JsonValue | undefined = document;
  for (const key of pointerPath(error.instancePath)) {
    if (Array.isArray(value)) {
      site = site.at(Number(key));
      value = value[Number(key)];
    } else if (isJsonObject(value)) {
      site = site.at(key);
      value = value[key];
    }
  }
  const {
    type: wantedType,
    allowedValues,
    missingProperty,
    limit,
  } = error.params as ErrorParameters;
  const found = describeJson(value);
  // A status is text only as a template, which is no help to somebody who wrote "ok".
  const type =
    site.path.at(-1) === 'status' && /^(type|pattern)$/.test(error.keyword)
      ? 'integer'
      : wantedType;
  if (type) {
    const types = [type].flat();
    const wanted = types.map((name) => TYPE_NAMES[name]).join(' or ');
    const fix = site.path.at(-1) === 'body' ? 'Use jsonBody for JSON.' : TYPE_FIXES[types[0] ?? ''];
    site.reject('wrong-type', `must be ${wanted}, but is ${found}.`, fix ?? `Write ${wanted}.`);
  } else if (allowedValues) {
    const choices = `Use one of ${allowedValues.join(', ')}.`;
    site.reject(
      'bad-value',
      `cannot be ${found}.`,
      suggestName(found.replaceAll('"', ''), allowedValues, choices),
    );
  } else if (missingProperty) {
    site.reject('bad-value', `lacks "${missingProperty}".`, `Add "${missingProperty}".`);
  } else if (error.keyword === 'minLength' || error.keyword === 'minItems') {
    site.reject('bad-value', 'is empty.', 'Give it a value, or remove it.');
  } else if (limit !== undefined) {
    site.reject(
      'bad-value',
      `cannot be ${found}.`,
      `Use ${limit} or ${error.keyword === 'minimum' ? 'more' : 'less'}.`,
    );
  }
}

function check<T>(
  value: JsonValue,
  schema: Schema,
  validate: validators.Validator,
  site: Site,
): (T & JsonObject) | undefined {
  const document = normalize(value, schema, site);
  if (validate(document)) return document as T & JsonObject;
  for (const error of validate.errors ?? []) report(error, document, site);
  return undefined;
}

export function checkStub(value: JsonValue, site: Site): (StubDefinition & JsonObject) | undefined {
  return check<StubDefinition>(value, STUB_SCHEMA, validators.stub, site);
}

export function checkWebhook(
  value: JsonValue,
  site: Site,
): (WebhookDefinition & JsonObject) | undefined {
  return check(value, definitionOf('webhook'), validators.webhook, site);
}

interface Definitions {
  request: RequestDefinition;
  response: ResponseDefinition;
  event: MessageDefinition;
  chaos: ChaosDefinition;
  verification: Verification;
  settings: SettingsDefinition;
  importOptions: ImportOptions;
  recordSpec: RecordSpec;
}

/** Validates the body of an API call, which is taken whole or not at all. Throws a ProblemError. */
export function required<Name extends keyof Definitions>(
  name: Name,
  value: JsonValue,
  site: Site,
): Definitions[Name] & JsonObject {
  const checked = check<Definitions[Name]>(value, definitionOf(name), validators[name], site);
  if (checked) return checked;
  throw new ProblemError(...site.problems.filter(isError));
}

/** Checks that `lower` is not above `upper`, the one rule that the schema cannot state. */
export function checkDistribution(distribution: DelayDistribution | undefined, site: Site): void {
  if (distribution?.type === 'uniform' && distribution.lower > distribution.upper) {
    site.reject('bad-value', 'has "lower" above "upper".', 'Swap them.');
  }
}
