// What the admin API, the dashboard and MCP can do with recordings, from whichever process is
// asked. Each function throws a ProblemError.
import type { JsonValue } from '../base/json.js';
import { errorProblem, ProblemError, problemsOf, warningProblem } from '../base/problem.js';
import { callEverywhere, callPeers } from '../instance/peer-calls.js';
import type { Scope } from '../instance/scope.js';
import {
  combinedReport,
  emptyReport,
  outcomeOf,
  type LayoutName,
  type RecordingOutcome,
  type RecordingReport,
  type RecordingStatus,
} from './outcome.js';
import {
  FINISH_RECORDING,
  FOLLOW_RECORDING,
  LIST_RECORDINGS,
  recorderOf,
  RECORDING_STATUS,
  requireWritten,
  STOP_RECORDING,
} from './peer-calls.js';
import type { Recorder } from './recorder.js';
import type { FileFormat } from './recording-files.js';

const ONE_PROCESS_ONLY = warningProblem(
  'not-recorded',
  'The journal is off, so the recording lacks what other workers or replicas answer.',
  'Start the server without --no-request-journal.',
);

/** The recordings that other processes hold. */
async function recordingsElsewhere(scope: Scope): Promise<RecordingStatus[]> {
  const states = await callPeers(scope, RECORDING_STATUS, undefined);
  const listed = (await callPeers(scope, LIST_RECORDINGS, undefined)).flat();
  const all = listed.map(({ status }) => status);
  // A replica of release 0.1.0 does not list its recording.
  if (states.includes('Recording') && !all.some(({ isStoppable }) => isStoppable)) {
    all.push({ layout: 'wiremock', requests: 0, isStoppable: true });
  }
  return all;
}

/** The recording under way. Of several, one that can be stopped comes first. */
export async function recordingStatus(scope: Scope): Promise<RecordingStatus | undefined> {
  const listed = await callEverywhere(scope, LIST_RECORDINGS, undefined);
  const all = listed.flat().map(({ status }) => status);
  return all.find(({ isStoppable }) => isStoppable) ?? all[0];
}

/** For `GET /__admin/recordings/status`. */
export async function recordingState(scope: Scope): Promise<Recorder['state']> {
  const states = await callEverywhere(scope, RECORDING_STATUS, undefined);
  if (states.includes('Recording')) return 'Recording';
  return states.includes('Stopped') ? 'Stopped' : 'NeverStarted';
}

/** Starts a recording in WireMock's layout. As in WireMock, one that is under way goes on. */
export async function startWireMockRecording(scope: Scope, spec: JsonValue): Promise<void> {
  const { planForSpec } = await import('./wiremock-plans.js');
  const plan = await planForSpec(scope, spec);
  const recorder = await recorderOf(scope);
  const elsewhere = await recordingsElsewhere(scope);
  if (elsewhere.some(({ layout, isStoppable }) => isStoppable && layout === 'wiremock')) return;
  if (recorder.stoppable('wiremock')) return;
  if (scope.replication && scope.requests.isDisabled) {
    scope.options.observer.problem(ONE_PROCESS_ONLY);
  }
  await recorder.start(plan);
}

/** Starts a recording in the readable layout, unless any recording is under way. */
export async function startReadableRecording(
  scope: Scope,
  target: string,
  format?: FileFormat,
): Promise<RecordingStatus> {
  const { planForCall } = await import('./readable-plans.js');
  const plan = planForCall(scope, target, format);
  const recorder = await recorderOf(scope);
  const elsewhere = await recordingsElsewhere(scope);
  const underWay = recorder.recordings[0]?.status ?? elsewhere[0];
  if (underWay) {
    const fix = underWay.isStoppable
      ? 'Stop that one first.'
      : 'Start the server without --record-mappings.';
    throw new ProblemError(errorProblem('bad-request', 'A recording is under way already.', fix));
  }
  return (await recorder.start(plan)).status;
}

/** Stops the recording in the caller's own layout, or else the one in the other. */
async function stopRecording(
  scope: Scope,
  layout: LayoutName,
  howToStart: string,
): Promise<RecordingReport> {
  for (const wanted of [{ layout }, {}]) {
    const reports = await callEverywhere(scope, FINISH_RECORDING, wanted);
    if (reports.length) return combinedReport(reports);
  }
  const ofEarlierRelease = await callPeers(scope, STOP_RECORDING, undefined);
  if (!ofEarlierRelease.length) {
    throw new ProblemError(errorProblem('not-recording', 'No recording is under way.', howToStart));
  }
  return combinedReport(ofEarlierRelease.map((stopped) => ({ ...emptyReport(), ...stopped })));
}

/** For the admin API, where a stub that could not be written fails the call. */
export async function stopForStubs(scope: Scope): Promise<RecordingReport> {
  const howToStart = 'POST /__admin/recordings/start begins one.';
  const report = await stopRecording(scope, 'wiremock', howToStart);
  requireWritten(report, scope);
  return report;
}

/** For the dashboard and MCP, which show the problems beside the files. */
export async function stopForOutcome(scope: Scope): Promise<RecordingOutcome> {
  return outcomeOf(await stopRecording(scope, 'readable', 'Start one first.'));
}

/** Makes stubs in WireMock's layout of what the journal holds. */
export async function takeSnapshot(scope: Scope, spec: JsonValue): Promise<RecordingReport> {
  const { planForSpec } = await import('./wiremock-plans.js');
  const recorder = await recorderOf(scope);
  const report = await recorder.snapshot(await planForSpec(scope, spec));
  requireWritten(report, scope);
  return report;
}

/** Starts --record-mappings, which lasts until the server ends. */
export async function recordMappings(scope: Scope, matchHeaders: readonly string[]): Promise<void> {
  const { planForFlag } = await import('./wiremock-plans.js');
  const recorder = await recorderOf(scope);
  await recorder.start(planForFlag(scope, matchHeaders));
}

/** Makes a replica that has just joined take part in the recordings under way. */
export async function followRecordings(scope: Scope): Promise<void> {
  const listed = await callPeers(scope, LIST_RECORDINGS, undefined).catch((error: unknown) => {
    // A replica also starts while Redis is down, and has reported that already.
    if (problemsOf(error).every(({ code }) => code === 'unavailable')) return [];
    throw error;
  });
  for (const { status, notice } of listed.flat()) {
    if (status.isStoppable) await FOLLOW_RECORDING.run(scope, notice);
  }
}
