import {
  describeJson,
  jsonObject,
  sameJson,
  scalarText,
  valueAt,
  type JsonValue,
} from '../../../base/json.js';
import { Site } from '../../../base/site.js';
import { required } from '../../../dialects/wiremock/validate.js';
import { metadataPattern } from '../../../instance/patterns.js';
import { NO_BODY, type Reply } from '../../../model/reply.js';
import type { Stub } from '../../../model/stub.js';
import {
  countParameter,
  done,
  jsonBody,
  jsonReply,
  route,
  switchParameter,
  type AdminCall,
  type AdminRoute,
} from '../../shared/route.js';
import { stubIdFor } from '../java-client.js';
import { mappingOf, mappingsOf, withDefault } from '../shapes.js';

const idInPath = ({ parameter, scope }: AdminCall): string => stubIdFor(parameter, scope);

function idInBody(body: JsonValue, { scope }: AdminCall): string {
  return stubIdFor(scalarText(valueAt(body, ['id']) ?? valueAt(body, ['uuid'])) ?? '', scope);
}

function list(call: AdminCall): Reply {
  const { stubs } = call.scope;
  const offset = countParameter(call.request, 'offset') ?? 0;
  const page = stubs.slice(offset, offset + (countParameter(call.request, 'limit') ?? Infinity));
  return jsonReply(mappingsOf(page, call, stubs.length));
}

async function add(call: AdminCall): Promise<Reply> {
  const { request, scope } = call;
  const stub = await scope.changes.add(
    jsonBody(request),
    'as-asked',
    switchParameter(request, 'strict'),
  );
  return jsonReply(mappingOf(stub, call), 201);
}

function importAll({ request, scope }: AdminCall): Promise<unknown> {
  const body = jsonBody(request);
  const site = Site.detached();
  const stubs = Array.isArray(body) ? body : valueAt(body, ['mappings']);
  if (!Array.isArray(stubs)) {
    return site
      .at('mappings')
      .fail(
        'wrong-type',
        `must be a list, but is ${describeJson(stubs)}.`,
        'Send {"mappings": […]}.',
      );
  }
  const options = required(
    'importOptions',
    valueAt(body, ['importOptions']) ?? jsonObject(),
    site.at('importOptions'),
  );
  return scope.changes.import(stubs, options);
}

function remove(call: AdminCall): Promise<void> {
  const body = jsonBody(call.request);
  const { scope } = call;
  const id = idInBody(body, call);
  if (scope.findStub(id)) return scope.changes.delete(id);
  const pattern = valueAt(body, ['request']);
  if (pattern === undefined) return Promise.resolve();
  const request = withDefault(
    required('request', pattern, Site.detached().at('request')),
    'method',
    'ANY',
  );
  return scope.changes.deleteWhere((stub) => sameJson(mappingOf(stub, call).request, request));
}

function unusedFilter({ scope: { requests } }: AdminCall): (stub: Stub) => boolean {
  const used = requests.hits;
  return ({ id }) => !used.has(id);
}

const STRICT = { strict: 'With true, a warning such as an unknown key refuses the stub too.' };
const PAGING = { limit: 'The most to list.', offset: 'How many to pass over.' };

export const MAPPING_ROUTES: AdminRoute[] = [
  route(
    'GET /mappings',
    'Lists the stubs, the winning ones first.',
    { query: PAGING, gives: 'stubs' },
    list,
  ),
  route('GET /', 'The same as GET /mappings.', { gives: 'stubs' }, list),
  route(
    'POST /mappings',
    'Adds a stub.',
    { query: STRICT, takes: 'stub', gives: 'stub', status: 201 },
    add,
  ),
  route('DELETE /mappings', 'Stops serving all stubs, and resets scenarios.', {}, ({ scope }) =>
    done(scope.changes.deleteAll()),
  ),
  route(
    'POST /mappings/import',
    'Adds or replaces many stubs. The first listed wins.',
    { takes: 'import' },
    (call) => done(importAll(call)),
  ),
  route('POST /mappings/save', 'Makes all added and edited stubs persistent.', {}, ({ scope }) =>
    done(scope.changes.saveAll()),
  ),
  route('POST /mappings/reset', 'The same as POST /reset.', {}, ({ scope }) => done(scope.reset())),
  route(
    'POST /mappings/edit',
    'Replaces the stub whose id the body has.',
    { takes: 'stub', status: 204 },
    async (call) => {
      const body = jsonBody(call.request);
      await call.scope.changes.edit(idInBody(body, call), body);
      return { status: 204, headers: [], body: NO_BODY };
    },
  ),
  route(
    'POST /mappings/remove',
    'Deletes the stub with this id, or else all with an equal request.',
    { takes: 'stub' },
    (call) => done(remove(call)),
  ),
  route(
    'POST /mappings/find-by-metadata',
    'Lists the stubs whose metadata passes a matcher.',
    { takes: 'matcher', gives: 'stubs' },
    async (call) =>
      jsonReply(
        mappingsOf(call.scope.stubs.filter(await metadataPattern(jsonBody(call.request))), call),
      ),
  ),
  route(
    'POST /mappings/remove-by-metadata',
    'Deletes the stubs whose metadata passes a matcher.',
    { takes: 'matcher' },
    async ({ request, scope }) =>
      done(scope.changes.deleteWhere(await metadataPattern(jsonBody(request)))),
  ),
  route(
    'GET /mappings/unmatched',
    'Lists the stubs that no request in the journal used.',
    { gives: 'stubs' },
    (call) => jsonReply(mappingsOf(call.scope.stubs.filter(unusedFilter(call)), call)),
  ),
  route(
    'DELETE /mappings/unmatched',
    'Deletes the stubs that no request in the journal used.',
    {},
    (call) => done(call.scope.changes.deleteWhere(unusedFilter(call))),
  ),
  route('GET /mappings/{id}', 'Gives one stub.', { gives: 'stub' }, (call) =>
    jsonReply(mappingOf(call.scope.stub(idInPath(call)), call)),
  ),
  route(
    'PUT /mappings/{id}',
    'Replaces a stub. It keeps its place in the order.',
    { takes: 'stub', gives: 'stub' },
    async (call) =>
      jsonReply(
        mappingOf(await call.scope.changes.edit(idInPath(call), jsonBody(call.request)), call),
      ),
  ),
  route('DELETE /mappings/{id}', 'Deletes a stub.', {}, (call) =>
    done(call.scope.changes.delete(idInPath(call))),
  ),
];
