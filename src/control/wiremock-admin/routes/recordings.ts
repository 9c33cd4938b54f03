import { jsonObject, type JsonValue } from '../../../model/json.js';
import type { Operations } from '../../operations.js';
import type { Recorder, Recording } from '../../recording/recorder.js';
import { journalReply } from '../journal-reply.js';
import { done, jsonBody, jsonReply, route, type AdminCall, type AdminRoute } from '../route.js';
import { mappingOf } from '../shapes.js';

const recorders = new WeakMap<Operations, Promise<Recorder>>();

function recorderOf({ operations }: AdminCall): Promise<Recorder> {
  const recorder =
    recorders.get(operations) ?? import('../../recording/recorder.js').then(({ Recorder }) => new Recorder(operations));
  recorders.set(operations, recorder);
  return recorder;
}

const specIn = ({ request }: AdminCall): JsonValue => (request.body ? jsonBody(request) : jsonObject());

function resultOf({ stubs, plan }: Recording, call: AdminCall): object {
  return plan.spec.outputFormat === 'IDS'
    ? { ids: stubs.map(({ id }) => id) }
    : { mappings: stubs.map((stub) => mappingOf(stub, call)) };
}

export const RECORDING_ROUTES: AdminRoute[] = [
  route('POST /recordings/start', 'Starts to record proxied requests.', { takes: 'recordSpec' }, async (call) =>
    done((await recorderOf(call)).start(specIn(call))),
  ),
  route(
    'POST /recordings/stop',
    'Stops, and adds a stub for each recorded request.',
    { gives: 'recording' },
    async (call) => jsonReply(resultOf(await (await recorderOf(call)).stop(), call)),
  ),
  route(
    'GET /recordings/status',
    'Says whether a recording is under way.',
    { gives: 'recordingStatus' },
    async (call) => jsonReply({ status: (await recorderOf(call)).status }),
  ),
  route(
    'POST /recordings/snapshot',
    'Adds a stub for each proxied request in the journal.',
    { takes: 'recordSpec', gives: 'recording' },
    async (call) => journalReply(resultOf(await (await recorderOf(call)).snapshot(specIn(call)), call), call),
  ),
  route('GET /recorder', 'A page that starts and stops a recording.', { gives: 'page' }, async () =>
    (await import('../pages.js')).recorderPage(),
  ),
];
