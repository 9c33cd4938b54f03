import { NO_BODY, type Header } from '../../../model/reply.js';
import { done, jsonReply, route, type AdminRoute } from '../../shared/route.js';

// A stored page must not run as one of the admin API's own.
const AS_BYTES: Header[] = [
  ['Content-Type', 'application/octet-stream'],
  ['X-Content-Type-Options', 'nosniff'],
];

export const FILE_ROUTES: AdminRoute[] = [
  route('GET /files', 'Lists the files in __files.', { gives: 'fileNames' }, ({ scope }) =>
    jsonReply(scope.files.list()),
  ),
  route('GET /files/{path}', 'Gives a file.', { gives: 'bytes' }, async ({ scope, parameter }) => ({
    status: 200,
    headers: AS_BYTES,
    body: await scope.files.read(parameter),
  })),
  route(
    'PUT /files/{path}',
    'Creates or replaces a file.',
    { takes: 'bytes' },
    ({ scope, parameter, request }) => {
      // A file that is itself an archive must not be unpacked.
      const bytes = request.header('content-encoding') ? request.body?.bytes : request.sentBody;
      return done(scope.files.change([[parameter, bytes ?? NO_BODY]]));
    },
  ),
  route('DELETE /files/{path}', 'Deletes a file.', {}, ({ scope, parameter }) =>
    done(scope.files.change([[parameter, undefined]])),
  ),
];
