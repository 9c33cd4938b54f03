// Generated replies, judged by a validator that shares no setup with mockctl's.
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serve } from '../support/mockctl.js';

const SEED = Number(process.env.SEED ?? 1);
const SCHEMAS = 400;

const some = (members) => fc.record(members, { requiredKeys: [], noNullPrototype: true });
const small = (min, max) => fc.integer({ min, max });

// Each is built around a value that meets it, so there always is one.
const integer = fc
  .tuple(
    fc.oneof(small(-50, 50), fc.integer()),
    small(1, 12),
    small(0, 40),
    small(0, 40),
    small(0, 63),
  )
  .map(([factor, step, below, above, bits]) => {
    const value = factor * step;
    return {
      type: 'integer',
      ...(bits & 1 &&
        (bits & 2 ? { minimum: value - below } : { exclusiveMinimum: value - below - 1 })),
      ...(bits & 4 &&
        (bits & 8 ? { maximum: value + above } : { exclusiveMaximum: value + above + 1 })),
      ...(bits & 16 && { multipleOf: step }),
      ...(bits & 32 && { format: Math.abs(value) < 2 ** 31 ? 'int32' : 'int64' }),
    };
  });

const number = fc.oneof(
  fc.tuple(small(-99, 99), small(1, 9), small(0, 4)).map(([from, width, digits]) => ({
    type: 'number',
    exclusiveMinimum: from / 10 ** digits,
    exclusiveMaximum: (from + width) / 10 ** digits,
  })),
  fc
    .tuple(small(-99, 99), fc.constantFrom(0.25, 0.5, 1.5, 0.01))
    .map(([minimum, multipleOf]) => ({ type: 'number', minimum, multipleOf })),
);

const FORMATS =
  'date date-time time duration email uri uri-reference uri-template hostname ipv4 ipv6 uuid byte json-pointer';
const PATTERNS = [
  '^[A-Z]{3}-\\d{4}$',
  '^(ab|cd)+x?$',
  '\\d\\d',
  '^[^\\s]+@x$',
  '^\\p{Lu}\\p{Ll}{2,900}$',
  '^(?!a)[a-c]{2}$',
];

const text = fc.oneof(
  fc
    .tuple(small(0, 60), small(0, 9))
    .map(([minLength, more]) => ({ type: 'string', minLength, maxLength: minLength + more })),
  fc.constantFrom(...FORMATS.split(' ')).map((format) => ({ type: 'string', format })),
  fc.constantFrom(...PATTERNS).map((pattern) => ({ type: 'string', pattern })),
  small(1, 40).map((length) => ({
    type: 'string',
    pattern: '^[a-f0-9]+$',
    minLength: length,
    maxLength: length,
  })),
  small(8, 50).map((length) => ({
    type: 'string',
    format: 'email',
    minLength: length,
    maxLength: length,
  })),
);

const listed = fc.oneof(
  fc
    .uniqueArray(fc.oneof(fc.string(), small(-5, 5), fc.constant(null)), { minLength: 1 })
    .map((values) => ({ enum: values })),
  fc.constantFrom(
    { const: { a: [1] } },
    { type: 'boolean' },
    { type: ['null', 'string'] },
    { type: 'null' },
    {},
  ),
  fc.constant({ type: 'string', enum: ['a', 'long one'], minLength: 2 }),
  fc.constant({ type: 'integer', minimum: 0, maximum: 3, not: { enum: [0, 1] } }),
);

const COMPONENTS = {
  Tree: {
    type: 'object',
    required: ['id', 'children'],
    properties: {
      id: { type: 'integer' },
      parent: ref('Tree'),
      children: { type: 'array', items: ref('Tree') },
    },
  },
  List: {
    type: 'object',
    required: ['next'],
    properties: { next: { anyOf: [ref('List'), { type: 'null' }] } },
  },
  Sum: {
    type: 'object',
    required: ['left', 'right'],
    properties: { left: ref('Term'), right: ref('Term') },
  },
  Term: { oneOf: [ref('Sum'), { type: 'number' }] },
  Owner: { type: 'object', properties: { pet: ref('Pet') } },
  Pet: { type: 'object', required: ['owner'], properties: { owner: ref('Owner') } },
};

function ref(name) {
  return { $ref: `#/components/schemas/${name}` };
}

const object = (properties, rest) => ({
  type: 'object',
  properties,
  required: Object.keys(properties),
  ...rest,
});

const { schema } = fc.letrec((tie) => {
  const inner = tie('schema');
  const members = some({ a: inner, b: inner, 7: inner });
  const nested = [
    fc
      .tuple(members, fc.boolean(), small(0, 3))
      .map(([properties, additionalProperties, required]) =>
        object(properties, {
          additionalProperties,
          required: Object.keys(properties).slice(0, required),
        }),
      ),
    fc.tuple(inner, small(0, 4)).map(([additionalProperties, minProperties]) => ({
      type: 'object',
      additionalProperties,
      minProperties,
    })),
    members.map((properties) => ({ type: 'object', properties, maxProperties: 1 })),
    inner.map((each) => ({
      type: 'object',
      patternProperties: { '^x-[a-z]{3}$': each },
      additionalProperties: false,
      minProperties: 1,
    })),
    inner.map((each) => ({
      type: 'object',
      propertyNames: { pattern: '^[A-Z]{2}$' },
      additionalProperties: each,
      minProperties: 1,
    })),
    fc.tuple(inner, small(0, 3), small(0, 2)).map(([items, minItems, more]) => ({
      type: 'array',
      items,
      minItems,
      maxItems: minItems + more,
    })),
    fc
      .tuple(inner, inner)
      .map((prefixItems) => ({ type: 'array', prefixItems, items: false, minItems: 2 })),
    small(1, 5).map((minItems) => ({
      type: 'array',
      uniqueItems: true,
      minItems,
      items: { type: 'integer', minimum: 1, maximum: 6 },
    })),
    inner.map((contains) => ({ type: 'array', contains })),
    fc
      .tuple(inner, inner)
      .map(([a, b]) => ({ allOf: [object({ a }), object({ b })], unevaluatedProperties: false })),
    fc.tuple(inner, inner).map((anyOf) => ({ anyOf })),
    fc.tuple(inner, inner).map(([a, b]) => ({
      oneOf: [object({ kind: { const: 'a' }, a }), object({ kind: { const: 'b' }, b })],
    })),
    fc.tuple(inner, inner).map(([a, b]) => ({
      type: 'object',
      properties: { a, b },
      oneOf: [{ required: ['a'] }, { required: ['b'] }],
    })),
    inner.map((a) =>
      object(
        { on: { type: 'boolean' } },
        {
          if: { properties: { on: { const: true } } },
          then: object({ a }),
          else: object({ b: { const: 1 } }),
        },
      ),
    ),
    inner.map((a) => object({ a }, { dependentRequired: { a: ['z'] } })),
  ];
  const recursive = fc.constantFrom(...Object.keys(COMPONENTS).map(ref));
  return {
    schema: fc.oneof(
      { maxDepth: 3, depthSize: 'medium' },
      fc.oneof(integer, number, text, listed, recursive),
      fc.oneof(...nested),
      fc.oneof(...nested),
    ),
  };
});

test('generated replies meet their schemas, plain and dynamic', async () => {
  const schemas = fc.sample(schema, { seed: SEED, numRuns: SCHEMAS });
  const components = { schemas: COMPONENTS };
  const operation = (each) => ({
    get: { responses: { 200: { content: { 'application/json': { schema: each } } } } },
  });
  const paths = Object.fromEntries(schemas.map((each, index) => [`/${index}`, operation(each)]));
  const server = await serve({ 'api.json': { openapi: '3.1.0', paths, components } }, [
    '--seed',
    String(SEED),
  ]);
  // Each validator runs three times, so optimising its code would cost more than it saves.
  const code = { optimize: false };
  const ajv = addFormats(new Ajv2020({ strict: false, multipleOfPrecision: 6, code }));
  const failures = [];
  for (const [index, each] of schemas.entries()) {
    const validate = ajv.compile({ ...each, components });
    for (const dynamic of [false, true, true]) {
      const { status, text: body } = await server.get(`/${index}`, {
        Prefer: `dynamic=${dynamic}`,
      });
      if (status === 200 && validate(JSON.parse(body))) continue;
      failures.push({
        dynamic,
        body,
        error: ajv.errorsText(validate.errors),
        schema: JSON.stringify(each),
      });
    }
  }
  expect(failures.sort((a, b) => a.schema.length - b.schema.length).slice(0, 3)).toEqual([]);
});
