// The server that proxy, recording and webhook cases call. The recorded answers depend on what it
// sends.
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { startUpstream } from '../support/upstream.js';

const [JSON_TYPE, TEXT_TYPE] = ['application/json', 'text/plain'].map((type) => ({
  'Content-Type': type,
}));

/** By the first segment of the path: the status, the headers and the pieces of the body. */
function replyTo([, kind, argument = ''], seen) {
  switch (kind) {
    case 'status':
      return [Number(argument), TEXT_TYPE, `status ${argument}`];
    case 'json':
      return [200, JSON_TYPE, `{"id":"${argument}","price":1.50}`];
    case 'text':
      return [200, { 'Content-Type': 'text/plain; charset=utf-8' }, 'grüß dich'];
    case 'gzip':
      return [200, { ...JSON_TYPE, 'Content-Encoding': 'gzip' }, gzipSync('{"zipped":true}')];
    case 'binary':
      return [200, { 'Content-Type': 'image/png' }, Buffer.from('895000fffe0a', 'hex')];
    case 'redirect':
      return [302, { Location: '/json/moved' }];
    case 'cookies':
      return [
        200,
        { 'Set-Cookie': ['a=1; Path=/', 'b=2; Expires=Wed, 21 Oct 2099 07:28:00 GMT'] },
        'ok',
      ];
    case 'chunked':
      return [200, TEXT_TYPE, 'one,', 'two'];
    case 'counter':
      return [200, JSON_TYPE, `{"call":${seen.length}}`];
    default:
      return [200, { ...JSON_TYPE, 'X-Upstream': 'yes' }, JSON.stringify(seen.at(-1))];
  }
}

/** `GET /seen` lists the other requests that it has had. */
export function startTarget() {
  const seen = [];
  return startUpstream(async (request, response) => {
    const { method, url, headers } = request;
    if (url === '/seen') return response.end(JSON.stringify(seen));
    const body = await text(request);
    seen.push({ method, url, headers, body });
    const [status, replyHeaders, ...pieces] = replyTo(url.split('?')[0].split('/'), seen);
    response.writeHead(status, replyHeaders);
    for (const piece of pieces) response.write(piece);
    response.end();
  });
}
