import { readFileSync } from 'node:fs';
import { send } from '../../support/http.js';
import { namedBy, passing } from './confirm.js';
import { schemaEntries } from './schema-entries.js';

function stubSchema(product) {
  return JSON.parse(readFileSync(product.resolve('mockctl/stub.schema.json'), 'utf8'));
}

function findStubKeys(product) {
  const schema = stubSchema(product);
  const parts = Object.entries({ file: schema, ...schema.definitions });
  return parts.flatMap(([name, part]) => [...schemaEntries(part, name)]);
}

export const stubKeys = namedBy(findStubKeys, 'response.madeUp');

/**
 * The refusal of an operator without a value names that field. The refusal of any other key names
 * only the matcher.
 */
async function isOperator(port, name) {
  const json = { request: { bodyPatterns: [{ [name]: null }] }, response: {} };
  const reply = await send(port, { method: 'POST', url: '/__admin/mappings', json });
  return reply.text.includes(`bodyPatterns[0].${name} `);
}

export const operators = {
  find: (product) => Object.keys(stubSchema(product).definitions.matcher.properties),
  confirm: (product, entries) =>
    product.embedding({}, ({ port }) => passing(entries, (name) => isOperator(port, name))),
  madeUp: 'madeUp',
};
