import { extname } from 'node:path';
import { lookup } from 'mime-types';
import type { BodyFiles } from '../model/body-files.js';
import { percentDecode } from '../model/fields.js';
import { NO_BODY, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';

const INDEX_FILES = ['index.json', 'index.html', 'index.xml', 'index.txt'];

function contentType(name: string): string {
  return extname(name) ? lookup(name) || 'application/octet-stream' : 'application/json';
}

/** Answers a GET that no stub wants with the file of that name in `__files`, as WireMock does. */
export async function staticFile(
  request: MockRequest,
  files: BodyFiles,
): Promise<{ reply: Reply; file: string } | undefined> {
  if (request.method !== 'GET') return undefined;
  const path = percentDecode(request.path).replace(/^\/__files(?=\/|$)/, '');
  const name = [path, ...INDEX_FILES.map((index) => `${path}/${index}`)].find((candidate) => files.has(candidate));
  if (name === undefined) return undefined;
  const file = files.label(name) ?? name;
  if (name !== path && !request.path.endsWith('/')) {
    // With the final slash, relative links in the index file work. Two leading slashes would name another host.
    const location = `${request.path.replace(/^[/\\]+/, '/')}/${request.url.slice(request.path.length)}`;
    return { file, reply: { status: 302, headers: [['Location', location]], body: NO_BODY } };
  }
  const body = await files.read(name);
  return body && { file, reply: { status: 200, headers: [['Content-Type', contentType(name)]], body } };
}
