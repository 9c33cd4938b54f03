import { Folder } from '../../support/folder.js';
import { send } from '../../support/http.js';
import { captured } from './confirm.js';

/**
 * Any word on the `page` of the docs may be a helper. A stub that calls one that is none has a
 * problem.
 */
function helperList(page, stubOf) {
  async function confirm(product, entries) {
    const folder = new Folder();
    for (const [at, name] of entries.entries()) {
      folder.write(`${at}.json`, stubOf(`/${at}`, `{{${name} 1}}`));
    }
    try {
      const reply = await product.embedding({ path: folder.root, strict: false }, ({ port }) =>
        send(port, { url: '/__admin/problems' }),
      );
      const faulty = reply.json.problems
        .map(({ file }) => /(\d+)\.json$/.exec(file)[1])
        .map(Number);
      return entries.filter((_name, at) => !faulty.includes(at));
    } finally {
      folder.remove();
    }
  }
  const find = (product) => captured(product.read(page), /([A-Za-z]\w*(?:\.\w+)*)/g);
  return { find, confirm, madeUp: 'madeUp' };
}

export const helpers = helperList('docs/templates.md', (url, body) => ({
  request: { url },
  response: { body, transformers: ['response-template'] },
}));

export const wiremockNetHelpers = helperList('docs/wiremock-net.md', (Path, Body) => ({
  Request: { Path },
  Response: { Body, UseTransformer: true },
}));
