// Writes a value as XML, by the `xml` keywords of its schema.
import { membersOf, scalarText, valueAt, type JsonValue } from '../base/json.js';
import type { OpenApi } from './document.js';
import { itemSchemas, memberSchemas, possibleFacets, type Schemas } from './facets.js';

const escaped = (value: JsonValue): string =>
  (scalarText(value) ?? '').replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

function settingsOf(schemas: Schemas, api: OpenApi): (key: string) => string | undefined {
  const facets = possibleFacets(schemas, api);
  return (key) =>
    facets.map(({ xml }) => scalarText(valueAt(xml, [key]))).find((each) => each !== undefined);
}

function nameOf(usual: string, setting: ReturnType<typeof settingsOf>): string {
  const name = (setting('name') ?? usual)
    .replace(/[^\p{L}\d_.:-]/gu, '_')
    .replace(/^(?![\p{L}_])/u, '_');
  return setting('prefix') ? `${setting('prefix')}:${name}` : name;
}

function element(
  value: JsonValue,
  usual: string,
  schemas: Schemas,
  api: OpenApi,
  isRoot = false,
): string {
  const facets = possibleFacets(schemas, api);
  const setting = settingsOf(schemas, api);
  const name = nameOf(usual, setting);
  const namespace = setting('namespace');
  const prefix = setting('prefix');
  let attributes =
    namespace === undefined ? '' : ` xmlns${prefix ? `:${prefix}` : ''}="${escaped(namespace)}"`;
  let content = escaped(value);
  if (Array.isArray(value)) {
    const items = value.map((item, index) => [item, itemSchemas(facets, index)] as const);
    content = items
      .map(([item, childSchemas]) =>
        element(item, isRoot ? (referredName(childSchemas) ?? name) : name, childSchemas, api),
      )
      .join('');
    if (!isRoot && setting('wrapped') !== 'true') return content;
  }
  for (const [key, member] of membersOf(value)) {
    const childSchemas = memberSchemas(facets, key);
    const memberSetting = settingsOf(childSchemas, api);
    if (memberSetting('attribute') === 'true') {
      attributes += ` ${nameOf(key, memberSetting)}="${escaped(member)}"`;
    } else content += element(member, key, childSchemas, api);
  }
  return `<${name}${attributes}>${content}</${name}>`;
}

function referredName([schema]: Schemas): string | undefined {
  return scalarText(valueAt(schema, ['$ref']))?.replace(/.*\/|\.\w+$/g, '');
}

export function xmlOf(value: JsonValue, schema: JsonValue | undefined, api: OpenApi): string {
  return element(value, referredName([schema]) ?? 'xml', [schema], api, true);
}
