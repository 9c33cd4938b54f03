import { extname } from 'node:path';
import * as mediaTypes from '../base/media-types.js' with { load: 'deferred' };
import type { BodyFiles } from '../model/body-files.js';
import { percentDecode } from '../model/fields.js';
import type { Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';

const INDEX_FILES = ['index.json', 'index.html', 'index.xml', 'index.txt'];

const FILES_PREFIX = /^\/__files(?=\/|$)/;

/** Answers a GET that no stub wants with the file of that name in `__files`, as WireMock does. */
export async function staticFile(
  request: MockRequest,
  files: BodyFiles,
): Promise<{ reply: Reply; file: string } | undefined> {
  const isAsked =
    request.method === 'GET' || (request.method === 'HEAD' && FILES_PREFIX.test(request.path));
  if (!isAsked) return undefined;
  const path = percentDecode(request.path).replace(FILES_PREFIX, '');
  const name = [path, ...INDEX_FILES.map((index) => `${path}/${index}`)].find((candidate) =>
    files.has(candidate),
  );
  if (name === undefined) return undefined;
  const body = await files.read(name);
  const type = mediaTypes.lookup(extname(name)) || 'application/json';
  return (
    body && {
      file: files.label(name) ?? name,
      reply: { status: 200, headers: [['Content-Type', type]], body },
    }
  );
}
