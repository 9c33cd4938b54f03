// WireMock's two pages.
import type { Reply } from '../../model/reply.js';
import { htmlPage } from '../shared/html-page.js';
import type { AdminRoute } from '../shared/route.js';

const STYLE = `:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4rem .8rem .4rem 0; border-top: 1px solid #8884 }
td:first-child { white-space: nowrap } small { display: block; opacity: .75 }
input, button { font: inherit } input { width: 24rem; max-width: 100% }`;

const escaped = (text: string): string =>
  text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);

const page = (title: string, content: string, script?: string): Reply =>
  htmlPage({ title, content: `<h1>${title}</h1>\n${content}`, style: STYLE, script });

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
  return page(
    'mockctl admin API',
    `${introduction}\n<table><tr><th>Route</th><th>Does</th></tr>\n${rows.join('\n')}</table>`,
  );
}

const RECORDER_SCRIPT = `const { target, start, stop, outcome } = document.forms[0];
async function call(method, action, body) {
  const reply = await fetch(location.origin + '/__admin/recordings/' + action, { method, body: JSON.stringify(body) });
  const result = await reply.json();
  if (!reply.ok) throw new Error(result.errors[0].title + ' ' + result.errors[0].detail);
  return result;
}
async function show(change) {
  try {
    const { mappings } = (await change) ?? {};
    const isRecording = (await call('GET', 'status')).status === 'Recording';
    [start.disabled, stop.disabled] = [isRecording, !isRecording];
    outcome.value = mappings ? 'Stubs recorded: ' + mappings.length : isRecording ? 'Recording. Send requests to this server.' : '';
  } catch (error) {
    outcome.value = error.message;
  }
}
document.forms[0].onsubmit = (event) => (event.preventDefault(), show(call('POST', 'start', { targetBaseUrl: target.value })));
stop.onclick = () => show(call('POST', 'stop'));
show();`;

export function recorderPage(): Reply {
  const form = `<form><p><label>Target URL <input name="target" type="url" required placeholder="http://localhost:3000"></label>
<button name="start">Record</button> <button name="stop" type="button">Stop</button></p><output name="outcome"></output></form>`;
  return page('mockctl recorder', form, RECORDER_SCRIPT);
}
