import { errorProblem, ProblemError, type Problem } from '../../../base/problem.js';
import { ownReply, type Reply } from '../../../model/reply.js';
import {
  DOCS_ROUTE,
  METRICS_ROUTE,
  PROBLEMS_ROUTE,
  SHUTDOWN_ROUTE,
} from '../../shared/routes/server.js';
import { RESET_ROUTE } from '../../shared/routes/state.js';
import {
  done,
  jsonBody,
  jsonReply,
  route,
  type AdminCall,
  type AdminRoute,
} from '../../shared/route.js';
import { withDefault } from '../shapes.js';

const replaceSettings = ({ scope, request }: AdminCall): Promise<Reply> =>
  done(scope.settings.replace(jsonBody(request)));

function health(
  { server: { version, startedAt, replication } }: AdminCall,
  outage?: Problem,
): Reply {
  const uptimeInSeconds = Math.floor((Date.now() - startedAt) / 1000);
  const status = outage ? 'unhealthy' : 'healthy';
  const message = outage ? outage.message : 'mockctl is running';
  const timestamp = new Date().toISOString();
  return jsonReply(
    { status, message, version, uptimeInSeconds, timestamp, ...replication?.status },
    outage ? 503 : 200,
  );
}

function certificate({ server }: AdminCall): Reply {
  const pem = server.certificate();
  if (pem) {
    return {
      status: 200,
      headers: [['Content-Type', 'application/x-pem-file']],
      body: Buffer.from(pem),
    };
  }
  throw new ProblemError(
    errorProblem(
      'not-found',
      'The server has no certificate.',
      'Start it with --https-port or --enable-browser-proxying.',
    ),
  );
}

export const SERVER_ROUTES: AdminRoute[] = [
  RESET_ROUTE,
  route('GET /settings', 'Gives the settings.', { gives: 'currentSettings' }, ({ scope }) =>
    jsonReply({ settings: withDefault(scope.settings.current, 'proxyPassThrough', true) }),
  ),
  route('POST /settings', 'Replaces all settings.', { takes: 'settings' }, replaceSettings),
  route('PUT /settings', 'The same as POST /settings.', { takes: 'settings' }, replaceSettings),
  route(
    'PATCH /settings/extended',
    'Merges the members of "extended" into the settings.',
    { takes: 'settings' },
    ({ scope, request }) => done(scope.settings.extend(jsonBody(request))),
  ),
  PROBLEMS_ROUTE,
  METRICS_ROUTE,
  route('POST /ext/grpc/reset', 'Reads the files again, with those in grpc/.', {}, ({ scope }) =>
    done(scope.folder.readAgain()),
  ),
  route(
    'GET /health',
    'Says whether the server is ready. It needs no password.',
    { gives: 'health', isLocal: true },
    (call) => health(call, call.server.replication?.outage),
  ),
  route(
    'GET /health/live',
    'Says that it runs, also without its Redis.',
    { gives: 'health', isLocal: true },
    health,
  ),
  route(
    'GET /version',
    "Gives mockctl's version, as bare text if that is asked for.",
    { gives: 'version', isLocal: true },
    ({ request, server: { version } }) =>
      /^\s*text\/plain/i.test(request.header('accept') ?? '')
        ? ownReply(200, 'text', version)
        : jsonReply({ version }),
  ),
  route(
    'GET /certs/wiremock-ca.crt',
    "Gives the forward proxy's authority, or else the HTTPS certificate, for clients to trust.",
    { gives: 'bytes', isLocal: true },
    certificate,
  ),
  SHUTDOWN_ROUTE,
  DOCS_ROUTE,
  route(
    'GET /docs/swagger',
    'These routes as an OpenAPI document.',
    { gives: 'openApi', isLocal: true },
    async ({ routes, server }) =>
      jsonReply((await import('../open-api.js')).openApiDocument(routes, server.version)),
  ),
];
