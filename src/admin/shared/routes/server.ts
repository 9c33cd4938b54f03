// The server-wide routes that are the same in every admin dialect.
import { metricsOf } from '../metrics.js';
import { done, jsonReply, route } from '../route.js';

export const PROBLEMS_ROUTE = route(
  'GET /problems',
  'Lists the problems that hold now.',
  { gives: 'problems', isLocal: true },
  ({ scope }) => jsonReply({ problems: scope.problems }),
);

export const METRICS_ROUTE = route(
  'GET /metrics',
  "Gives counts and latency in Prometheus's text format.",
  { gives: 'bytes', isLocal: true },
  async ({ server }) => ({
    status: 200,
    headers: [['Content-Type', 'text/plain; version=0.0.4; charset=utf-8']],
    body: Buffer.from(await metricsOf(server)),
  }),
);

export const SHUTDOWN_ROUTE = route(
  'POST /shutdown',
  'Answers, and then stops the server.',
  { isLocal: true },
  ({ server }) => done(server.shutDown()),
);

export const DOCS_ROUTE = route(
  'GET /docs',
  'A page that lists these routes.',
  { gives: 'page', isLocal: true },
  async ({ routes }) => (await import('../docs-page.js')).docsPage(routes),
);
