import { jsonObject, type JsonValue } from '../../../base/json.js';
import type { Reply } from '../../../model/reply.js';
import {
  recordingState,
  startWireMockRecording,
  stopForStubs,
  takeSnapshot,
} from '../../../recording/controls.js';
import type { RecordingReport } from '../../../recording/outcome.js';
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

function resultOf({ ids, format }: RecordingReport, call: AdminCall): object {
  const stubs = ids.flatMap((id) => call.scope.findStub(id) ?? []);
  return format === 'IDS'
    ? { ids: stubs.map(({ id }) => id) }
    : { mappings: stubs.map((stub) => mappingOf(stub, call)) };
}

function start(call: AdminCall): Promise<Reply> {
  return done(startWireMockRecording(call.scope, specIn(call)));
}

async function stop(call: AdminCall): Promise<Reply> {
  return jsonReply(resultOf(await stopForStubs(call.scope), call));
}

async function snapshot(call: AdminCall): Promise<Reply> {
  const report = await takeSnapshot(call.scope, specIn(call));
  return journalReply(resultOf(report, call), call);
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
    async (call) => jsonReply({ status: await recordingState(call.scope) }),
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
