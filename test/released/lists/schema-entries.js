/** A line for each key of a JSON Schema, and for each type and value that the key takes. */
export function* schemaEntries(schema, path) {
  yield path;
  if (schema.$ref) yield `${path}: ${schema.$ref.split('/').at(-1)}`;
  for (const type of [schema.type ?? []].flat()) yield `${path}: ${type}`;
  for (const value of schema.enum ?? []) yield `${path}: ${JSON.stringify(value)}`;
  for (const [key, inner] of Object.entries(schema.properties ?? {})) {
    yield* schemaEntries(inner, `${path}.${key}`);
  }
  for (const pattern of Object.keys(schema.patternProperties ?? {})) yield `${path}./${pattern}/`;
  if (schema.additionalProperties instanceof Object) {
    yield* schemaEntries(schema.additionalProperties, `${path}.*`);
  }
  if (schema.items) yield* schemaEntries(schema.items, `${path}[]`);
  const alternatives = [schema.anyOf, schema.oneOf, schema.then, schema.else].flat();
  for (const alternative of alternatives.filter(Boolean)) yield* schemaEntries(alternative, path);
}
