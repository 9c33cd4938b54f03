// Builds HTML pages. A page is a single reply, and loads no other files.
import { createHash } from 'node:crypto';
import type { Reply } from '../../model/reply.js';

/** These fields are not escaped, so they must never hold text from a request or a stub. */
interface Page {
  title: string;
  content: string;
  style: string;
  script?: string;
}

// Without an icon, browsers ask for /favicon.ico, which would be a miss in the journal.
const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="7" fill="#4553d6"/><path d="M8 22V11m0 5a4 4 0 0 1 8 0v6m0-6a4 4 0 0 1 8 0v6" fill="none" stroke="#fff" stroke-width="3" stroke-linecap="round"/></svg>`;

const hashOf = (source: string): string =>
  `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

export function htmlPage({ title, content, style, script = '' }: Page): Reply {
  // Scripts are named by hash, since 'self' would also allow whatever a stub serves.
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    'img-src data:',
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  const html = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${title}</title><link rel="icon" href="data:image/svg+xml,${encodeURIComponent(ICON)}"><style>${style}</style>
${content}
<script type="module">${script}</script></html>\n`;
  const headers = [
    ['Content-Type', 'text/html; charset=utf-8'],
    ['Content-Security-Policy', policy.join('; ')],
    ['X-Content-Type-Options', 'nosniff'],
    ['Cache-Control', 'no-cache'],
  ] as const;
  return { status: 200, headers, body: Buffer.from(html) };
}

const PLAIN_STYLE = `:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 64rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .4rem .8rem .4rem 0; border-top: 1px solid #8884 }
td:first-child { white-space: nowrap } small { display: block; opacity: .75 }
input, button { font: inherit } input { width: 24rem; max-width: 100% }`;

/** A page of text, tables or a form, under its title. */
export const plainPage = (title: string, content: string, script?: string): Reply =>
  htmlPage({ title, content: `<h1>${title}</h1>\n${content}`, style: PLAIN_STYLE, script });
