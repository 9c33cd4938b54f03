import type { Reply } from '../../model/reply.js';
import { plainPage } from './html-page.js';
import type { AdminRoute } from './route.js';

const escaped = (text: string): string =>
  text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

export function docsPage(routes: readonly AdminRoute[]): Reply {
  const rows = routes.map(({ method, path, summary, query = {} }) => {
    const full = escaped(`/__admin${path}`);
    const name = method === 'GET' && !path.includes('{') ? `<a href="${full}">${full}</a>` : full;
    const parameters = Object.entries(query).map(
      ([key, meaning]) => `<small><code>${key}</code>: ${escaped(meaning)}</small>`,
    );
    return `<tr><td><code>${method} ${name}</code></td><td>${escaped(summary)}${parameters.join('')}</td></tr>`;
  });
  const introduction =
    '<p>The bodies are in the <a href="/__admin/docs/swagger">OpenAPI document</a>. People use the <a href="/__admin/ui">dashboard</a>, and assistants MCP at <code>/__admin/mcp</code>.</p>';
  return plainPage(
    'mockctl admin API',
    `${introduction}\n<table><tr><th>Route</th><th>Does</th></tr>\n${rows.join('\n')}</table>`,
  );
}
