import { NO_BODY } from '../../../model/reply.js';
import { READ_FILE_ROUTE } from '../../shared/routes/files.js';
import { done, jsonReply, route, type AdminRoute } from '../../shared/route.js';

export const FILE_ROUTES: AdminRoute[] = [
  route('GET /files', 'Lists the files in __files.', { gives: 'fileNames' }, ({ scope }) =>
    jsonReply(scope.files.list()),
  ),
  READ_FILE_ROUTE,
  route(
    'PUT /files/{path}',
    'Creates or replaces a file.',
    { takes: 'bytes' },
    ({ scope, parameter, request }) => {
      // A file that is itself an archive must not be decompressed.
      const bytes = request.header('content-encoding') ? request.body?.bytes : request.sentBody;
      return done(scope.files.change([[parameter, bytes ?? NO_BODY]]));
    },
  ),
  route('DELETE /files/{path}', 'Deletes a file.', {}, ({ scope, parameter }) =>
    done(scope.files.change([[parameter, undefined]])),
  ),
];
