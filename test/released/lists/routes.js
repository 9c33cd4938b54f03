// The routes of the control APIs, each as `api METHOD path`.
import { send } from '../../support/http.js';
import { namedBy, passing } from './confirm.js';

const OPTIONS_BY_API = {
  mcp: {},
  mockserver: {},
  'mockserver-legacy': { legacyRoutes: true },
  wiremock: {},
  'wiremock-net': { adminDialect: 'wiremock-net' },
};

/**
 * What a control API says to a route that it lacks, and what the stubs say to one that no API
 * takes.
 */
const NO_ROUTE = /is not a route|No stub matches/;

/** The rows of the page that an admin API lists its routes on. */
async function documentedRoutes(product) {
  const rows = [];
  for (const api of ['wiremock', 'wiremock-net']) {
    const page = await product.embedding(OPTIONS_BY_API[api], ({ port }) =>
      send(port, { url: '/__admin/docs' }),
    );
    for (const row of page.text.split('<tr>')) {
      const codes = Array.from(row.matchAll(/<code>(.*?)<\/code>/g), ([, code]) =>
        code.replace(/<.*?>/g, ''),
      );
      const [route, ...parameters] = codes;
      if (/^[A-Z]+ \//.test(route)) rows.push({ route: `${api} ${route}`, parameters });
    }
  }
  return rows;
}

/** A call has no body, so it may be refused. Gives the text of a refusal, and else `undefined`. */
async function refusalOf(server, method, path) {
  const reply = await fetch(server.url + path.replace(/\{\w+\}/, 'x'), { method });
  if (!reply.ok) return reply.text();
  // An event stream has no end to wait for.
  await reply.body?.cancel();
  return undefined;
}

async function answers(server, entry) {
  const [, method, path] = entry.split(' ');
  const refusal = await refusalOf(server, method, path);
  if (refusal === undefined) return true;
  if (NO_ROUTE.test(refusal)) return false;
  if (path.endsWith('}')) return true;
  // Without its own route, `/mappings/unmatched` would go to `/mappings/{id}`, and be refused as
  // any other id is.
  const lastPart = path.split('/').at(-1);
  const otherRefusal = await refusalOf(server, method, path.replace(/[^/]+$/, 'other-id'));
  return otherRefusal?.replaceAll('other-id', lastPart) !== refusal;
}

/** The routes of an API share a server. One that stops the server gets its own. */
async function confirmRoutes(product, entries) {
  const confirmed = [];
  for (const [api, options] of Object.entries(OPTIONS_BY_API)) {
    const ofApi = entries.filter((entry) => entry.startsWith(`${api} `));
    const stopping = ofApi.filter((entry) => /\/(shutdown|stop)$/.test(entry));
    const others = ofApi.filter((entry) => !stopping.includes(entry));
    for (const group of [others, ...stopping.map((entry) => [entry])]) {
      const answered = await product.embedding(options, (server) =>
        passing(group, (entry) => answers(server, entry)),
      );
      confirmed.push(...answered);
    }
  }
  return confirmed;
}

export const routes = {
  async find(product) {
    const rows = await documentedRoutes(product);
    return rows.map(({ route }) => route);
  },
  confirm: confirmRoutes,
  madeUp: [
    'mcp POST /mcp',
    'mockserver PUT /mockserver/made-up',
    'mockserver-legacy PUT /made-up',
    'wiremock GET /__admin/mappings/made-up',
    'wiremock PATCH /__admin/mappings',
    'wiremock-net GET /__admin/made-up',
    'wiremock-net GET /__admin/mappings/made-up',
  ],
};

async function findQueryParameters(product) {
  const rows = await documentedRoutes(product);
  return rows.flatMap(({ route, parameters }) => parameters.map((name) => `${route}?${name}`));
}

export const queryParameters = namedBy(
  findQueryParameters,
  'wiremock GET /__admin/mappings?madeUp',
);
