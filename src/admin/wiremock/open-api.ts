import { STUB_SCHEMA } from '../../dialects/wiremock/normalize.js';
import type { AdminRoute } from '../shared/route.js';
import { API_SCHEMAS, contentOf } from '../shared/schemas.js';

function stubSchemas(): object {
  const { definitions, type, properties } = STUB_SCHEMA;
  return JSON.parse(
    JSON.stringify({ stub: { type, properties }, ...definitions }).replaceAll(
      '#/definitions/',
      '#/components/schemas/',
    ),
  ) as object;
}

function operationOf({
  method,
  path,
  summary,
  query = {},
  takes,
  gives,
  status = 200,
}: AdminRoute): object {
  const words = path.match(/[a-z]+/gi) ?? ['root'];
  const inPath = Array.from(path.matchAll(/\{(\w+)\}/g), ([, name]) => ({
    name,
    in: 'path',
    required: true,
  }));
  const inQuery = Object.entries(query).map(([name, description]) => ({
    name,
    in: 'query',
    description,
  }));
  return {
    operationId:
      method.toLowerCase() +
      words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(''),
    summary,
    parameters: [...inPath, ...inQuery].map((parameter) => ({
      ...parameter,
      schema: { type: 'string' },
    })),
    requestBody: takes && { content: contentOf(takes) },
    responses: {
      [status]: { description: 'Done.', content: gives && contentOf(gives) },
      default: {
        description: 'What is wrong, and how to correct it.',
        content: contentOf('errors'),
      },
    },
  };
}

export function openApiDocument(routes: readonly AdminRoute[], version: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const path = `/__admin${route.path}`;
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operationOf(route) };
  }
  return {
    openapi: '3.1.0',
    info: {
      title: 'mockctl admin API',
      version,
      description: "Stubs, the journal, scenarios, recordings and files, in WireMock's shapes.",
    },
    security: [{}, { basic: [] }],
    paths,
    components: {
      schemas: { ...stubSchemas(), ...API_SCHEMAS },
      securitySchemes: {
        basic: { type: 'http', scheme: 'basic', description: 'With --admin-api-basic-auth.' },
      },
    },
  };
}
