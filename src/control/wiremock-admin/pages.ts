// The two pages for people. They load nothing, and hold no text from a request or a stub.
import { createHash } from 'node:crypto';
import type { Reply } from '../../model/reply.js';
import type { AdminRoute } from './route.js';

const STYLE = `:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4rem .8rem .4rem 0; border-top: 1px solid #8884 }
td:first-child { white-space: nowrap } small { display: block; opacity: .75 }
input, button { font: inherit } input { width: 24rem; max-width: 100% }`;

const escaped = (text: string): string => text.replace(/[&<>"]/g, (char) => `&#${char.charCodeAt(0)};`);
const hashOf = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

function page(title: string, content: string, script = ''): Reply {
  const policy = `default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(script)}; connect-src 'self'; frame-ancestors 'none'`;
  const html = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${title}</title><style>${STYLE}</style>
<h1>${title}</h1>
${content}
<script type="module">${script}</script></html>\n`;
  const headers = [
    ['Content-Type', 'text/html; charset=utf-8'],
    ['Content-Security-Policy', policy],
  ] as const;
  return { status: 200, headers, body: Buffer.from(html) };
}

export function docsPage(routes: readonly AdminRoute[]): Reply {
  const rows = routes.map(({ method, path, summary, query = {} }) => {
    const full = escaped(`/__admin${path}`);
    const name = method === 'GET' && !path.includes('{') ? `<a href="${full}">${full}</a>` : full;
    const parameters = Object.entries(query).map(
      ([key, meaning]) => `<small><code>${key}</code>: ${escaped(meaning)}</small>`,
    );
    return `<tr><td><code>${method} ${name}</code></td><td>${escaped(summary)}${parameters.join('')}</td></tr>`;
  });
  const introduction = '<p>The bodies are in the <a href="/__admin/docs/swagger">OpenAPI document</a>.</p>';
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
