// Reports a URL that no request can have, or that is surely not what its author meant.
import type { Site } from '../../base/site.js';
import { pathOf } from '../../model/fields.js';
import { URL_KEYS, type RequestDefinition } from './definition.js';

type UrlKey = (typeof URL_KEYS)[number];

const ORIGIN =
  /^\^?(?:https?\??:\\?\/\\?\/[^/]*|(?:localhost|[a-z\d-]+(?:\.[a-z\d-]+)+)(?::\d+)?(?=\/))/i;
const ORIGIN_IN_REGEX = /^\^?https?\??:\\?\/\\?\/[^/|]*(?=\/[^|]*$|$)/i;

// Real paths hold brackets, dollars and stars too, as in /Products(1)/$count, so only whole
// constructs count.
const REGEX_IN_PATH = /\.[*+]|\\[dws.?]|\[[^\]]*\][*+{]|\[\^|\([^()]*\|[^()]*\)|^\^/i;
const REGEX_IN_QUERY = /=\(?(?:\.|\\[dw]|\[[^\]]*\])[*+]\)?(?:&|$)/;
const VARIABLE = /\/(?:\{\w+\}|\*\*?)(?=\/|$)/;

/** Finds regex or variable syntax in a URL that its key takes literally. */
function patternIn(key: UrlKey, text: string): { what: string; fix: string } | undefined {
  const path = key === 'url' ? pathOf(text) : text;
  const regex = REGEX_IN_PATH.exec(path) ?? (key === 'url' ? REGEX_IN_QUERY.exec(text) : null);
  if (regex && !(key === 'urlPathTemplate' && text.includes('.**'))) {
    return {
      what: regex[0],
      fix: `For a regex, use ${key === 'url' ? 'urlPattern' : 'urlPathPattern'}.`,
    };
  }
  const variable = key === 'urlPathTemplate' ? null : VARIABLE.exec(path);
  const fix = 'For variables, use urlPathTemplate, as in /orders/{id} or /orders/**.';
  return variable ? { what: variable[0].slice(1), fix } : undefined;
}

export function urlKeyOf(request: RequestDefinition): UrlKey | undefined {
  return URL_KEYS.find((key) => request[key] !== undefined);
}

export function lintUrl(request: RequestDefinition, parent: Site): void {
  const key = urlKeyOf(request);
  if (!key) return;
  const text = request[key] ?? '';
  const site = parent.at(key);
  const isRegex = key.endsWith('Pattern');
  const origin = (isRegex ? ORIGIN_IN_REGEX : ORIGIN).exec(text)?.[0];
  const pattern = isRegex ? undefined : patternIn(key, text);
  if (origin !== undefined) {
    const fix = `Write "${text.slice(origin.length) || '/'}". To match the host too, use request.host.`;
    site.reject('host-in-path', 'contains a host, so it can never match.', fix);
  } else if (isRegex) return;
  else if (key !== 'url' && /\?[\w[\]%.-]+(=|&|$)|^[^\\()[\]]*\?/.test(text)) {
    const fix = `Move "${text.slice(text.indexOf('?') + 1)}" to request.queryParameters, or use request.url.`;
    site.reject('query-in-path', 'contains "?", so it can never match.', fix);
  } else if (pattern) {
    site.warn(
      'regex-in-path',
      `is compared as plain text, so "${pattern.what}" matches only itself.`,
      pattern.fix,
    );
  } else if (!/^[/*]/.test(text)) {
    site.warn(
      'never-matches',
      'does not start with "/", so it can never match.',
      'Write only the path: /orders.',
    );
  } else if (/^\/__(admin|scope)(\/|$)/.test(text)) {
    site.warn(
      'never-matches',
      `is under /${text.split('/')[1]}, which never reaches stubs.`,
      'Use another path.',
    );
  } else if (/[^\x21-\x7e]/.test(text)) {
    const encoded = text.replace(/[^\x21-\x7e]+/g, (run) =>
      encodeURIComponent(Buffer.from(run).toString()),
    );
    const fix = `URLs are compared as sent. Write "${encoded}".`;
    site.warn(
      'never-matches',
      'has a character that clients percent-encode, so it can never match.',
      fix,
    );
  }
}
