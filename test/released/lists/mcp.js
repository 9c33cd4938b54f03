import { send } from '../../support/http.js';
import { namedBy } from './confirm.js';
import { schemaEntries } from './schema-entries.js';

/** `kind` is `tools` or `resources`. */
async function listed(product, kind) {
  const json = { jsonrpc: '2.0', id: 1, method: `${kind}/list` };
  const reply = await product.embedding({}, ({ port }) =>
    send(port, { method: 'POST', url: '/__admin/mcp', json }),
  );
  return reply.json.result[kind];
}

async function findMcpEntries(product) {
  const tools = await listed(product, 'tools');
  const resources = await listed(product, 'resources');
  return [
    ...tools.flatMap(({ name, inputSchema }) => [...schemaEntries(inputSchema, `tool ${name}`)]),
    ...resources.map(({ uri, mimeType }) => `resource ${uri}: ${mimeType}`),
  ];
}

export const mcp = namedBy(findMcpEntries, 'tool add_stub.madeUp');

/**
 * Each entry is a tool and the arguments that are enough for it. A later release may require fewer.
 */
export const mcpRequired = {
  async find(product) {
    const tools = await listed(product, 'tools');
    return tools.map(({ name, inputSchema }) => [name, ...(inputSchema.required ?? [])].join(' '));
  },
  async confirm(product, entries) {
    const tools = await listed(product, 'tools');
    return entries.filter((entry) => {
      const [name, ...enough] = entry.split(' ');
      const tool = tools.find((each) => each.name === name);
      const required = tool?.inputSchema.required ?? [];
      return tool && required.every((key) => enough.includes(key));
    });
  },
  madeUp: ['made_up', 'add_stub madeUp'],
};
