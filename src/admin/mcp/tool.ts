// Defines MCP tools, and checks their arguments.
import type { ErrorObject } from 'ajv';
import { plainJson } from '../../base/json-print.js';
import { describeJson, isJsonNumber, jsonObject, type JsonObject } from '../../base/json.js';
import { Site } from '../../base/site.js';
import { pointerPath } from '../../base/span.js';
import { suggestName } from '../../base/text.js';
import { report } from '../../dialects/wiremock/validate.js';
import type { Scope } from '../../instance/scope.js';
import { createAjv } from '../../matchers/json-schema/create-ajv.js';
import type { ServerControls } from '../shared/server-controls.js';

export interface ToolContext {
  /** The scope that the call addresses, within its mount. */
  scope: Scope;
  server: ServerControls;
  /** The URL at which that scope's stubs answer. */
  baseUrl: string;
}

export interface Schema {
  type?: 'string' | 'integer' | 'boolean' | 'array' | 'object';
  description?: string;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  enum?: readonly string[];
  minimum?: number;
  maximum?: number;
  minLength?: number;
  minItems?: number;
}

const HINTS = {
  reads: { readOnlyHint: true, destructiveHint: false, idempotentHint: true },
  adds: { readOnlyHint: false, destructiveHint: false, idempotentHint: false },
  sets: { readOnlyHint: false, destructiveHint: false, idempotentHint: true },
  /** For a tool that removes or replaces something. */
  removes: { readOnlyHint: false, destructiveHint: true, idempotentHint: false },
};

interface Definition<Arguments> {
  title: string;
  description: string;
  effect: keyof typeof HINTS;
  /** Whether the tool makes mockctl call other servers. */
  reachesOut?: boolean;
  takes: Record<keyof Arguments, Schema>;
  required?: (keyof Arguments & string)[];
  /** Advice for each argument that MockServer has and mockctl does not. */
  refused?: Record<string, string>;
  run(args: Arguments, context: ToolContext): object | Promise<object>;
}

export interface Tool {
  /** The tool's entry in `tools/list`, without its name. */
  listing: object;
  /** Checks the arguments, and runs the tool. Throws a ProblemError. */
  call(args: JsonObject, context: ToolContext): object | Promise<object>;
}

export const text = (description: string): Schema => ({
  type: 'string',
  minLength: 1,
  description,
});
export const flag = (description: string): Schema => ({ type: 'boolean', description });
export const document = (description: string): Schema => ({ type: 'object', description });
export const choice = (values: readonly string[], description: string): Schema => ({
  type: 'string',
  enum: values,
  description,
});

export function integer(minimum: number, maximum: number | undefined, description: string): Schema {
  return { type: 'integer', minimum, maximum, description };
}

export function textMap(description: string): Schema {
  return { type: 'object', additionalProperties: { type: 'string' }, description };
}

export function textOrJson(description: string): Schema {
  return {
    anyOf: [{ type: 'string' }, { type: 'object' }, { type: 'array', items: {} }],
    description,
  };
}

export function record(properties: Record<string, Schema>, required: string[] = []): Schema {
  return { type: 'object', properties, required, additionalProperties: false };
}

const ajv = createAjv('draft-07', { allErrors: true, verbose: true });

function reportError(
  error: ErrorObject,
  args: JsonObject,
  root: Site,
  refused: Record<string, string>,
): void {
  const site = root.at(...pointerPath(error.instancePath));
  const schema = error.parentSchema as Schema;
  const { additionalProperty: unknown, missingProperty: missing } = error.params as Partial<
    Record<string, string>
  >;
  if (unknown !== undefined) {
    const known = Object.keys(schema.properties ?? {});
    const otherwise = known.length ? `Use ${known.join(', ')}.` : 'This tool takes none.';
    if (Object.hasOwn(refused, unknown)) {
      site.at(unknown).reject('unsupported', 'is not supported.', refused[unknown] ?? '');
    } else {
      site
        .at(unknown)
        .reject('unknown-key', 'is not a known argument.', suggestName(unknown, known, otherwise));
    }
  } else if (missing !== undefined) {
    site
      .at(missing)
      .reject(
        'bad-value',
        'is missing.',
        `Add it. ${schema.properties?.[missing]?.description ?? ''}`,
      );
  } else if (error.keyword === 'anyOf') {
    const types = schema.anyOf?.map(({ type }) => type).join(', ');
    site.reject(
      'wrong-type',
      `cannot be ${describeJson(error.data as string)}.`,
      `Give one of these types: ${types}.`,
    );
  } else if (!error.schemaPath.includes('/anyOf/')) report(error, args, root);
}

export function tool<Arguments>(definition: Definition<Arguments>): Tool {
  const {
    title,
    description,
    effect,
    reachesOut = false,
    takes,
    required,
    refused = {},
  } = definition;
  const inputSchema = record(takes, required);
  return {
    listing: {
      title,
      description,
      inputSchema,
      annotations: { title, ...HINTS[effect], openWorldHint: reachesOut },
    },
    call(sent, context) {
      // Some models send null for an argument that they leave out. Number arguments become plain
      // numbers, since only documents need to keep the spelling of theirs.
      const args = jsonObject(
        Object.entries(sent).map(([name, value]) => [
          name,
          isJsonNumber(value) ? Number(value) : (value ?? undefined),
        ]),
      );
      const validate = ajv.compile(inputSchema);
      const site = Site.detached();
      if (!validate(plainJson(args))) {
        for (const error of validate.errors ?? []) reportError(error, args, site, refused);
      }
      site.throwErrors();
      return definition.run(args as Arguments, context);
    },
  };
}
