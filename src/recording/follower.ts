// A replica's part in a recording that another replica holds.
import { problemsOf, warningProblem } from '../base/problem.js';
import type { JournalWatcher } from '../engine/journal.js';
import { addCatchAllProxy, type CatchAllProxy } from '../instance/catch-all-proxy.js';
import type { Scope } from '../instance/scope.js';
import type { RecordingPlan } from './plan.js';
import { watchJournals } from './session.js';

/** What the other replicas must know of a recording. Plain JSON. */
export interface RecordingNotice {
  id: string;
  source: RecordingPlan['source'];
  /** Each replica adds this proxy for itself. */
  proxy: CatchAllProxy | undefined;
}

const CHECK_MILLISECONDS = 1000;

const HOLDER_GONE = warningProblem(
  'not-recorded',
  'The process that held the recording has ended or does not answer, so the recording is over.',
  'Start it again.',
);

/**
 * It collects nothing. Being watched makes this replica keep whole bodies and the timing of
 * streams, which the shared journal then carries to the recording.
 */
export class Follower implements JournalWatcher {
  private readonly undoing: (() => unknown)[] = [];
  private isStopped = false;

  /** `askHolder` lets the holder read the shared journal, and gives whether it still records. */
  constructor(
    private readonly scope: Scope,
    private readonly askHolder: () => Promise<boolean>,
    private readonly onStop: () => void,
  ) {}

  async start({ source, proxy }: RecordingNotice): Promise<void> {
    const { scope } = this;
    const timer = setInterval(() => this.checkInBackground(), CHECK_MILLISECONDS).unref();
    this.undoing.push(() => clearInterval(timer), watchJournals(scope, source, this));
    scope.beforeClose.add(this.stop);
    if (proxy) this.undoing.push(await addCatchAllProxy(scope, proxy));
  }

  readonly stop = async (): Promise<void> => {
    this.isStopped = true;
    this.scope.beforeClose.delete(this.stop);
    this.onStop();
    await Promise.all(this.undoing.splice(0).map((undo) => undo()));
  };

  /** Without its holder, the proxy would go on calling the real service for nothing. */
  async catchUp(): Promise<void> {
    const isHeld = await this.askHolder();
    if (isHeld || this.isStopped) return;
    await this.stop();
    this.scope.options.observer.problem(HOLDER_GONE);
  }

  private checkInBackground(): void {
    this.catchUp().catch((error: unknown) => {
      // The replica has reported an outage already.
      const others = problemsOf(error).filter(({ code }) => code !== 'unavailable');
      for (const problem of others) this.scope.options.observer.problem(problem);
    });
  }
}
