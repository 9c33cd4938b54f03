// These routes see only WireMock.Net's mappings, and never delete a person's file.
import { textOrJson } from '../../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { errorProblem, ProblemError } from '../../base/problem.js';
import { json } from '../../dialects/translation.js';
import { wiremockNet, withKeys } from '../../dialects/wiremock-net/index.js';
import { compileStrictly } from '../../instance/patterns.js';
import type { Reply } from '../../model/reply.js';
import type { Stub } from '../../model/stub.js';
import {
  jsonBody,
  jsonReply,
  route,
  switchParameter,
  type AdminCall,
  type AdminRoute,
} from '../shared/route.js';
import { changeHandler, isMapping, mappingOf, statusReply } from './shapes.js';

function mappingAt({ scope, parameter }: AdminCall): Stub {
  const stub = scope.findStub(parameter.toLowerCase());
  if (stub && isMapping(stub)) return stub;
  throw new ProblemError(
    errorProblem('not-found', 'Mapping not found', 'GET /__admin/mappings lists them.'),
  );
}

function put(input: JsonValue, { scope }: AdminCall): Promise<Stub[]> {
  const documents = Array.isArray(input) ? input : [input];
  const pathOf = (index: number): number[] =>
    Array.isArray(input) ? [documents.length - 1 - index] : [];
  // Among equal mappings, the last one listed counts as the newest, and wins.
  return scope.changes.import(documents.toReversed(), { dialect: wiremockNet, pathOf });
}

async function add(call: AdminCall): Promise<Reply> {
  const [first, ...others] = await put(jsonBody(call.request), call);
  return first && !others.length
    ? statusReply('Mapping added', first.id, 201)
    : statusReply('Mappings added', undefined, 201);
}

async function replace(call: AdminCall): Promise<Reply> {
  const input = jsonBody(call.request);
  const [stub] = await put(
    isJsonObject(input) ? withKeys(input, { Guid: call.parameter }) : [input],
    call,
  );
  return statusReply('Mapping added or updated', stub?.id);
}

const setDisabledHandler =
  (isDisabled: boolean) =>
  async (call: AdminCall): Promise<Reply> => {
    const { id, document } = mappingAt(call);
    await put(
      withKeys(document, { Guid: id, IsDisabled: isDisabled || undefined, SaveToFile: undefined }),
      call,
    );
    return statusReply(`Mapping ${isDisabled ? 'disabled' : 'enabled'}`, id);
  };

async function deleteListed({ request, scope }: AdminCall): Promise<Reply> {
  const listed = request.body
    ? [jsonBody(request)]
        .flat()
        .map((each) =>
          scalarText(valueAt(each, ['Guid']) ?? valueAt(each, ['guid']))?.toLowerCase(),
        )
    : undefined;
  await scope.changes.deleteWhere((stub) => isMapping(stub) && (listed?.includes(stub.id) ?? true));
  return statusReply(
    listed ? `Mappings deleted. Affected GUIDs: [${listed.join(', ')}]` : 'Mappings deleted',
  );
}

async function reset({ request, scope }: AdminCall): Promise<Reply> {
  const reloads = switchParameter(request, 'reloadStaticMappings');
  await scope.changes.deleteWhere(isMapping);
  await scope.scenarios.reset();
  if (reloads) await scope.restoreFiles();
  return statusReply(reloads ? 'Mappings reset and static mappings reloaded' : 'Mappings reset');
}

async function importWiremock({ request, scope }: AdminCall): Promise<Reply> {
  const input = jsonBody(request);
  const [first, ...others] = await scope.changes.import(
    [valueAt(input, ['mappings']) ?? input].flat(),
    {},
  );
  return statusReply(
    others.length ? 'Mappings added' : 'Mapping added',
    others.length ? undefined : first?.id,
    201,
  );
}

/** Makes one mapping for each operation, which answers with the operation's first response. */
async function fromOpenApi({ request }: AdminCall): Promise<JsonObject[]> {
  const [{ EMBEDDED_SAMPLING, readEmbedded }, { valueOf }] = await Promise.all([
    import('../../openapi/embedded.js'),
    import('../../openapi/replies.js'),
  ]);
  const text = request.body?.text ?? '';
  return compileStrictly(text, (site) => {
    const api = readEmbedded(text, site);
    return api.operations.map(
      ({ id, method, path, basePaths: [base = ''], responses: [response] }) => {
        const [media] = response?.content ?? [];
        const sample = media && (valueOf(media, api, EMBEDDED_SAMPLING) as JsonValue | undefined);
        const body = /json/i.test(media?.type ?? '')
          ? { BodyAsJson: sample }
          : { Body: sample === undefined ? undefined : textOrJson(sample) };
        return json({
          Title: id,
          Request: { Methods: [method], Path: (base + path).replace(/\{[^}]+\}/g, '*') },
          Response: {
            StatusCode: Number(response?.status) || 200,
            Headers: media && jsonObject([['Content-Type', media.type]]),
            ...body,
          },
        });
      },
    );
  });
}

async function remove(call: AdminCall): Promise<Reply> {
  const { id } = mappingAt(call);
  await call.scope.changes.deleteWhere((stub) => stub.id === id);
  return statusReply('Mapping removed', id);
}

export const MAPPING_ROUTES: AdminRoute[] = [
  route('GET /mappings', 'Lists the mappings.', {}, ({ scope }) =>
    jsonReply(scope.stubs.filter(isMapping).map(mappingOf)),
  ),
  route('POST /mappings', 'Adds one mapping, or a list.', { status: 201 }, add),
  route('DELETE /mappings', 'Deletes the listed mappings, or all.', {}, deleteListed),
  route(
    'POST /mappings/reset',
    'Deletes all mappings, and resets scenarios.',
    { query: { reloadStaticMappings: "With true, the files' come back." } },
    reset,
  ),
  route(
    'POST /mappings/reloadStaticMappings',
    "Brings the files' mappings back.",
    {},
    changeHandler('Static Mappings reloaded', ({ scope }) => scope.restoreFiles()),
  ),
  route(
    'POST /mappings/save',
    'Writes added mappings to ordinary files.',
    {},
    changeHandler('Mappings saved to disk', ({ scope }) => scope.changes.saveAll()),
  ),
  route(
    'POST /mappings/wiremock.org',
    "Adds stubs in WireMock's format.",
    { status: 201 },
    importWiremock,
  ),
  route('GET /mappings/{guid}', 'Gives one mapping.', {}, (call) =>
    jsonReply(mappingOf(mappingAt(call))),
  ),
  route('PUT /mappings/{guid}', 'Adds or replaces a mapping.', {}, replace),
  route('DELETE /mappings/{guid}', 'Deletes a mapping.', {}, remove),
  route('PUT /mappings/{guid}/enable', 'Lets a mapping answer.', {}, setDisabledHandler(false)),
  route('PUT /mappings/{guid}/disable', 'Stops it.', {}, setDisabledHandler(true)),
  route('POST /openapi/convert', 'Gives mappings for an OpenAPI description.', {}, async (call) =>
    jsonReply(await fromOpenApi(call)),
  ),
  route(
    'POST /openapi/save',
    'Adds them.',
    { status: 201 },
    changeHandler(
      'OpenApi document converted to Mappings',
      async (call) => put(await fromOpenApi(call), call),
      201,
    ),
  ),
];
