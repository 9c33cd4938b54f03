// The library's types of a stub, from the editors' schema. So a key is described once.
const NAMES = {
  stub: 'StubKeys',
  request: 'RequestPattern',
  response: 'ResponseDefinition',
  matcher: 'Matcher',
  message: 'Message',
};

const comment = ({ description }) => (description ? `/** ${description} */\n` : '');

export function stubTypes({ definitions }) {
  function members({ properties = {}, required = [], additionalProperties, patternProperties }) {
    if (!patternProperties) {
      return `{ [key: string]: ${additionalProperties ? typeOf(additionalProperties) : 'unknown'} }`;
    }
    const lines = Object.entries(properties).map(
      ([key, schema]) =>
        `${comment(schema)}${key}${required.includes(key) ? '' : '?'}: ${typeOf(schema)};`,
    );
    return `{\n${[...lines, '[note: `x-${string}`]: unknown;'].join('\n').replace(/^/gm, '  ')}\n}`;
  }

  function typeOf(schema) {
    const name = schema.$ref?.split('/').at(-1);
    if (name) return NAMES[name] ?? typeOf(definitions[name]);
    if (schema.enum) return schema.enum.map((value) => `'${value}'`).join(' | ');
    if (schema.anyOf) return schema.anyOf.map(typeOf).join(' | ');
    const spellings = {
      integer: () => 'number',
      array: () => `ReadonlyArray<${typeOf(schema.items ?? {})}>`,
      object: () => (schema.then ? typeOf(schema.then) : members(schema)),
    };
    return [schema.type ?? 'unknown']
      .flat()
      .map((type) => spellings[type]?.() ?? type)
      .join(' | ');
  }

  const declared = ([name, typeName]) =>
    `${comment(definitions[name])}export interface ${typeName} ${members(definitions[name])}\n`;
  return Object.entries(NAMES).map(declared).join('\n');
}
