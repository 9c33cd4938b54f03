// A recording belongs to the process that started it, and any process may be asked about it.
import type { PeerCall } from '../instance/peer-calls.js';
import type { Scope } from '../instance/scope.js';
import type { Recorder } from './recorder.js';

const recorders = new WeakMap<Scope, Promise<Recorder>>();

export function recorderOf(scope: Scope): Promise<Recorder> {
  const recorder =
    recorders.get(scope) ?? import('./recorder.js').then(({ Recorder }) => new Recorder(scope));
  recorders.set(scope, recorder);
  return recorder;
}

export const RECORDING_STATUS: PeerCall<undefined, Recorder['status']> = {
  name: 'recordingStatus',
  run: async (scope) => (await recorders.get(scope))?.status,
};

export const STOP_RECORDING: PeerCall<undefined, { ids: string[]; format: string | undefined }> = {
  name: 'stopRecording',
  async run(scope) {
    const recorder = await recorders.get(scope);
    if (recorder?.status !== 'Recording') return undefined;
    const made = await scope.controlling(() => recorder.stop());
    return made && { ids: made.stubs.map(({ id }) => id), format: made.plan.spec.outputFormat };
  },
};
