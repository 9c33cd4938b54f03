// The process that starts a recording holds it. The others follow it, and can ask about it or stop
// it through these calls.
import { isError, ProblemError } from '../base/problem.js';
import { callPeers, type PeerCall } from '../instance/peer-calls.js';
import type { Scope } from '../instance/scope.js';
import type { Follower, RecordingNotice } from './follower.js';
import type { LayoutName, RecordingReport } from './outcome.js';
import type { Announcer, Recorder, RecordingUnderWay } from './recorder.js';

const recorders = new WeakMap<Scope, Promise<Recorder>>();

/** For each scope, by the id of the recording. */
const followers = new WeakMap<Scope, Map<string, Follower>>();

function announcerOf(scope: Scope): Announcer {
  return {
    async started(notice) {
      // A named scope may be new, and the other replicas answer only for scopes that they know.
      if (scope.scopeName !== undefined) await scope.controlling(() => undefined);
      await callPeers(scope, FOLLOW_RECORDING, notice);
    },
    stopped: (id) => callPeers(scope, UNFOLLOW_RECORDING, id),
  };
}

export function recorderOf(scope: Scope): Promise<Recorder> {
  const recorder =
    recorders.get(scope) ??
    import('./recorder.js').then(({ Recorder }) => new Recorder(scope, announcerOf(scope)));
  recorders.set(scope, recorder);
  return recorder;
}

/** Throws the errors of a report as a ProblemError, and logs its warnings. */
export function requireWritten({ problems }: RecordingReport, scope: Scope): void {
  for (const problem of problems) {
    if (!isError(problem)) scope.options.observer.problem(problem);
  }
  if (problems.some(isError)) throw new ProblemError(...problems.filter(isError));
}

export const LIST_RECORDINGS: PeerCall<undefined, RecordingUnderWay[]> = {
  name: 'listRecordings',
  async run(scope) {
    const recorder = await recorders.get(scope);
    await recorder?.catchUp();
    return recorder?.recordings;
  },
};

export const FOLLOW_RECORDING: PeerCall<RecordingNotice, never> = {
  name: 'followRecording',
  async run(scope, notice) {
    const { Follower } = await import('./follower.js');
    const byId = followers.get(scope) ?? new Map<string, Follower>();
    followers.set(scope, byId);
    if (byId.has(notice.id)) return undefined;
    async function askHolder(): Promise<boolean> {
      const held = await callPeers(scope, LIST_RECORDINGS, undefined);
      return held.flat().some((recording) => recording.notice.id === notice.id);
    }
    const follower = new Follower(scope, askHolder, () => byId.delete(notice.id));
    byId.set(notice.id, follower);
    await follower.start(notice);
    return undefined;
  },
};

const UNFOLLOW_RECORDING: PeerCall<string, never> = {
  name: 'unfollowRecording',
  async run(scope, id) {
    await followers.get(scope)?.get(id)?.stop();
    return undefined;
  },
};

/** Stops a recording in the given layout, or without one in any. */
export const FINISH_RECORDING: PeerCall<{ layout?: LayoutName }, RecordingReport> = {
  name: 'finishRecording',
  async run(scope, { layout }) {
    const recorder = await recorders.get(scope);
    if (!recorder?.stoppable(layout)) return undefined;
    return scope.controlling(() => {
      // Another call may have stopped it meanwhile.
      const session = recorder.stoppable(layout);
      return session && recorder.stop(session);
    });
  },
};

export const RECORDING_STATUS: PeerCall<undefined, Recorder['state']> = {
  name: 'recordingStatus',
  run: async (scope) => (await recorders.get(scope))?.state,
};

/** The only way to stop that replicas of release 0.1.0 know. */
export const STOP_RECORDING: PeerCall<undefined, Pick<RecordingReport, 'ids' | 'format'>> = {
  name: 'stopRecording',
  async run(scope) {
    const report = await FINISH_RECORDING.run(scope, {});
    if (!report) return undefined;
    requireWritten(report, scope);
    return { ids: report.ids, format: report.format };
  },
};

export const RECORDING_CALLS = [
  LIST_RECORDINGS,
  FOLLOW_RECORDING,
  UNFOLLOW_RECORDING,
  FINISH_RECORDING,
  RECORDING_STATUS,
  STOP_RECORDING,
];
