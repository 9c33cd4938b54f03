// Files are sent as plain bytes, so that a stored HTML page cannot run as a page of the admin API.
import type { Header } from '../../../model/reply.js';
import { route } from '../route.js';

const AS_BYTES: Header[] = [
  ['Content-Type', 'application/octet-stream'],
  ['X-Content-Type-Options', 'nosniff'],
];

export const READ_FILE_ROUTE = route(
  'GET /files/{path}',
  'Gives a file.',
  { gives: 'bytes' },
  async ({ scope, parameter }) => ({
    status: 200,
    headers: AS_BYTES,
    body: await scope.files.read(parameter),
  }),
);
