// The schema that editors use. The one that validates at load leaves matchers to their operators,
// and unknown keys to a warning. This one knows both, and the forms that a whole file can take.
const ref = (name) => ({ $ref: `#/definitions/${name}` });

const MATCHER_MAPS = ['pathParameters', 'queryParameters', 'headers', 'cookies', 'formParameters'];

function addMatchers({ properties }) {
  for (const [key, schema] of Object.entries(properties)) {
    if (MATCHER_MAPS.includes(key)) schema.additionalProperties = ref('matcher');
    if (key === 'bodyPatterns') schema.items = ref('matcher');
    if (['host', 'clientIp', 'match'].includes(key)) Object.assign(schema, ref('matcher'));
  }
}

function refuseUnknownKeys(schema) {
  if (!schema.properties) return;
  for (const member of Object.values(schema.properties)) refuseUnknownKeys(member);
  if (!schema.additionalProperties) {
    Object.assign(schema, { patternProperties: { '^x-': {} }, additionalProperties: false });
  }
}

function reachableFrom(name, all, found = {}) {
  found[name] = all[name];
  for (const [, next] of JSON.stringify(all[name]).matchAll(/#\/definitions\/(\w+)/g)) {
    if (!found[next]) reachableFrom(next, all, found);
  }
  return found;
}

export function editorSchema(stubSchema, matcherSchemas) {
  const { $schema, properties, definitions } = structuredClone(stubSchema);
  const stub = {
    description: 'What a request must be like, and what to answer.',
    type: 'object',
    properties,
  };
  const all = { stub, ...definitions, ...structuredClone(matcherSchemas) };
  addMatchers(all.request);
  addMatchers(all.multipartPattern);
  addMatchers(all.rule);
  all.headers.additionalProperties = {
    anyOf: [ref('text'), { type: 'array', items: ref('text') }],
  };
  all.event.properties.id.type = ['string', 'number'];
  all.response.properties.status.pattern += '|^\\d{3}$';
  const used = reachableFrom('stub', all);
  Object.values(used).forEach(refuseUnknownKeys);
  const list = {
    description: 'The stubs of this file. Of equal ones, the later wins.',
    type: 'array',
    items: ref('stub'),
  };
  return {
    $schema,
    title: 'mockctl stub file',
    description: 'One stub, a list of stubs, or {"mappings": […]}.',
    if: { type: 'array' },
    then: list,
    else: {
      type: 'object',
      properties: { mappings: list },
      if: { required: ['mappings'] },
      else: ref('stub'),
    },
    definitions: used,
  };
}
