// What `mockctl record` does, started and stopped in a server that goes on running.
import { errorProblem, ProblemError } from '../base/problem.js';
import { Site } from '../base/site.js';
import { requireWritable } from '../catalog/write-back.js';
import { passToTarget } from '../instance/catch-all-proxy.js';
import { targetAt } from '../instance/patterns.js';
import type { Scope } from '../instance/scope.js';
import type { RecordingOutcome, RecordingStatus } from './outcome.js';
import { FolderRecording } from './readable-layout.js';
import type { FileFormat } from './recording-files.js';
import { Redactor } from './redactor.js';

const underWay = new WeakMap<Scope, LiveRecording>();

export const liveRecordingOf = (scope: Scope): LiveRecording | undefined => underWay.get(scope);

export class LiveRecording {
  private readonly origin: string;
  private readonly redactor: Redactor;
  private readonly recording: FolderRecording;
  private readonly stopPassing: () => void;

  /** Begins it. Throws a ProblemError. */
  constructor(
    private readonly scope: Scope,
    target: string,
    format: FileFormat = 'yaml',
  ) {
    requireWritable(scope.files.readOnly, 'Nothing can be recorded');
    if (scope.replication) {
      const fix = 'Use "mockctl record", or POST /__admin/recordings/start.';
      throw new ProblemError(
        errorProblem('unsupported', 'This recorder does not run with --redis or --workers.', fix),
      );
    }
    if (scope.engine.journal.isWatched || underWay.has(scope)) {
      throw new ProblemError(
        errorProblem('bad-request', 'A recording is under way already.', 'Stop that one first.'),
      );
    }
    const { url } = targetAt(target, Site.detached().at('target'));
    const redactor = (this.redactor = new Redactor(scope.options.fieldRules));
    redactor.learnLoginOf(url);
    this.origin = url.origin;
    this.recording = new FolderRecording(
      { scope, redactor, matchHeaders: [], targetHost: url.hostname },
      format,
    );
    this.stopPassing = passToTarget(scope, target);
    underWay.set(scope, this);
    scope.beforeClose.add(this.stopAndReport);
  }

  private readonly stopAndReport = async (): Promise<void> => {
    const { problems } = await this.stop();
    for (const problem of problems) this.scope.options.observer.problem(problem);
  };

  get status(): RecordingStatus {
    return { target: this.origin, requests: this.recording.size };
  }

  /** Writes the stubs, which answer from then on. */
  async stop(): Promise<RecordingOutcome> {
    underWay.delete(this.scope);
    this.scope.beforeClose.delete(this.stopAndReport);
    this.stopPassing();
    const { added, updated, leftOut, failures } = await this.recording.finish(false);
    const changes = added.map((file) => ({ file, change: 'recorded' as const, stubs: 1 }));
    this.scope.options.observer.reloaded(changes);
    return {
      added,
      updated,
      redacted: this.redactor.summary.sort(),
      notRecorded: leftOut,
      problems: failures,
    };
  }
}

/** Throws a ProblemError. */
export function stopRecording(scope: Scope): Promise<RecordingOutcome> {
  const recording = underWay.get(scope);
  if (recording) return recording.stop();
  throw new ProblemError(
    errorProblem('not-recording', 'No recording is under way.', 'Start one first.'),
  );
}
