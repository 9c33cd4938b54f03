import { jsonObject, type JsonValue } from '../../../base/json.js';
import { errorProblem, ProblemError } from '../../../base/problem.js';
import { callEverywhere } from '../../../instance/peer-calls.js';
import type { Reply } from '../../../model/reply.js';
import type { Stub } from '../../../model/stub.js';
import { recorderOf, RECORDING_STATUS, STOP_RECORDING } from '../../../recording/peer-calls.js';
import {
  done,
  jsonBody,
  jsonReply,
  route,
  type AdminCall,
  type AdminRoute,
} from '../../shared/route.js';
import { journalReply } from '../journal-reply.js';
import { mappingOf } from '../shapes.js';

const specIn = ({ request }: AdminCall): JsonValue =>
  request.body ? jsonBody(request) : jsonObject();

function resultOf(stubs: readonly Stub[], format: string | undefined, call: AdminCall): object {
  return format === 'IDS'
    ? { ids: stubs.map(({ id }) => id) }
    : { mappings: stubs.map((stub) => mappingOf(stub, call)) };
}

async function statusOf({ scope }: AdminCall): Promise<string> {
  const all = await callEverywhere(scope, RECORDING_STATUS, undefined);
  return (
    (['Recording', 'Stopped'] as const).find((status) => all.includes(status)) ?? 'NeverStarted'
  );
}

async function start(call: AdminCall): Promise<Reply> {
  const recorder = await recorderOf(call.scope);
  const isUnderWay = (await statusOf(call)) === 'Recording';
  return done(recorder.start(specIn(call), isUnderWay));
}

async function stop(call: AdminCall): Promise<Reply> {
  const stopped = await callEverywhere(call.scope, STOP_RECORDING, undefined);
  if (!stopped.length) {
    throw new ProblemError(
      errorProblem(
        'not-recording',
        'No recording is under way.',
        'POST /__admin/recordings/start begins one.',
      ),
    );
  }
  const stubs = stopped.flatMap(({ ids }) => ids.flatMap((id) => call.scope.findStub(id) ?? []));
  return jsonReply(resultOf(stubs, stopped[0]?.format, call));
}

async function snapshot(call: AdminCall): Promise<Reply> {
  const { stubs, plan } = await (await recorderOf(call.scope)).snapshot(specIn(call));
  return journalReply(resultOf(stubs, plan.spec.outputFormat, call), call);
}

export const RECORDING_ROUTES: AdminRoute[] = [
  route(
    'POST /recordings/start',
    'Starts to record proxied requests.',
    { takes: 'recordSpec' },
    start,
  ),
  route(
    'POST /recordings/stop',
    'Stops, and adds a stub for each recorded request.',
    { gives: 'recording' },
    stop,
  ),
  route(
    'GET /recordings/status',
    'Says whether a recording is under way.',
    { gives: 'recordingStatus' },
    async (call) => jsonReply({ status: await statusOf(call) }),
  ),
  route(
    'POST /recordings/snapshot',
    'Adds a stub for each proxied request in the journal.',
    { readsJournal: true, takes: 'recordSpec', gives: 'recording' },
    snapshot,
  ),
  route('GET /recorder', 'A page that starts and stops a recording.', { gives: 'page' }, async () =>
    (await import('../pages.js')).recorderPage(),
  ),
];
