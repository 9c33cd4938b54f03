import { errorProblem, ProblemError, type Problem } from '../../../base/problem.js';
import { ownReply, type Reply } from '../../../model/reply.js';
import { metricsOf } from '../../shared/metrics.js';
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
  const [status, message] = outage
    ? ['unhealthy', outage.message]
    : ['healthy', 'mockctl is running'];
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
  route('POST /reset', 'Goes back to what the files say, with an empty journal.', {}, ({ scope }) =>
    done(scope.reset()),
  ),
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
  route(
    'GET /problems',
    'Lists the problems that hold now.',
    { gives: 'problems', isLocal: true },
    ({ scope }) => jsonReply({ problems: scope.problems }),
  ),
  route(
    'GET /metrics',
    "Gives counts and latency in Prometheus's text format.",
    { gives: 'bytes', isLocal: true },
    async ({ server }) => ({
      status: 200,
      headers: [['Content-Type', 'text/plain; version=0.0.4; charset=utf-8']],
      body: Buffer.from(await metricsOf(server)),
    }),
  ),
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
  route('POST /shutdown', 'Answers, and then stops the server.', { isLocal: true }, ({ server }) =>
    done(server.shutDown()),
  ),
  route(
    'GET /docs',
    'A page that lists these routes.',
    { gives: 'page', isLocal: true },
    async ({ routes }) => (await import('../pages.js')).docsPage(routes),
  ),
  route(
    'GET /docs/swagger',
    'These routes as an OpenAPI document.',
    { gives: 'openApi', isLocal: true },
    async ({ routes, server }) =>
      jsonReply((await import('../open-api.js')).openApiDocument(routes, server.version)),
  ),
];
