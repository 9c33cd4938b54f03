import { problemsOf, warningProblem, type Problem } from '../base/problem.js';
import { count } from '../base/text.js';
import { addCatchAllProxy } from '../instance/catch-all-proxy.js';
import type { Scope } from '../instance/scope.js';
import type { Exchange } from '../model/events.js';
import type { RecordingNotice } from './follower.js';
import type { LayoutName, RecordingReport, RecordingStatus } from './outcome.js';
import type { RecordingPlan } from './plan.js';
import { Session, watchJournals } from './session.js';
import { recordedTraffic } from './takes.js';

/** How a recorder tells the other replicas of its recordings. Each throws a ProblemError. */
export interface Announcer {
  started(notice: RecordingNotice): Promise<unknown>;
  stopped(id: string): Promise<unknown>;
}

export interface RecordingUnderWay {
  status: RecordingStatus;
  notice: RecordingNotice;
}

/** What has to be undone when a session ends. */
interface Attachment {
  stopWatching(): void;
  removeProxy(): Promise<void> | void;
}

interface Running {
  attachment: Promise<Attachment>;
  /** Set once the session is being stopped. */
  report?: Promise<RecordingReport>;
}

function noticeOf({ id, plan: { source, proxy } }: Session): RecordingNotice {
  // A proxy of any other placement is a stub, which replicas share already.
  return { id, source, proxy: proxy?.placement === 'last-resort' ? proxy : undefined };
}

function missedProblem(missed: number): Problem {
  const message = `The recording may lack ${count(missed, 'request')} of other processes, which the journal dropped too soon.`;
  const fix = 'Raise --max-request-journal-entries or --max-request-journal-bytes.';
  return warningProblem('not-recorded', message, fix);
}

/**
 * Records the traffic of a scope: it collects exchanges, turns them into takes, and hands those to
 * the layout of a plan. Several sessions can run at once, such as --record-mappings and one that
 * the admin API started. Methods throw a ProblemError.
 */
export class Recorder {
  private readonly sessions = new Map<Session, Running>();
  private hasStarted = false;
  private pendingWrites = Promise.resolve();

  constructor(
    private readonly scope: Scope,
    private readonly announcer: Announcer,
  ) {}

  /** In WireMock's words. As there, only a recording that a call can stop counts. */
  get state(): 'NeverStarted' | 'Recording' | 'Stopped' {
    if (this.stoppable()) return 'Recording';
    return this.hasStarted ? 'Stopped' : 'NeverStarted';
  }

  get recordings(): RecordingUnderWay[] {
    return Array.from(this.sessions.keys(), (session) => ({
      status: session.status,
      notice: noticeOf(session),
    }));
  }

  /** A session that a call can stop, in this layout or else in any. */
  stoppable(layout?: LayoutName): Session | undefined {
    for (const [session, { report }] of this.sessions) {
      const { plan } = session;
      if (plan.isStoppable && !report && (!layout || layout === plan.layout.name)) return session;
    }
    return undefined;
  }

  async start(plan: RecordingPlan): Promise<Session> {
    const writeAtOnce = (exchange: Exchange): void => this.writeInBackground(exchange, plan);
    const session = new Session(
      this.scope,
      plan,
      plan.writes === 'at-once' ? writeAtOnce : undefined,
    );
    const attachment = this.attach(session);
    this.sessions.set(session, { attachment });
    this.scope.beforeClose.add(this.close);
    try {
      await attachment;
    } catch (error) {
      this.sessions.delete(session);
      throw error;
    }
    this.hasStarted ||= plan.isStoppable;
    return session;
  }

  /** Ends a session, and writes its stubs. `isInterrupted` says that its program was cut short. */
  stop(session: Session, isInterrupted = false): Promise<RecordingReport> {
    const running = this.sessions.get(session);
    if (!running) throw new Error('The recording has been stopped already.');
    running.report ??= this.finish(session, running, isInterrupted).finally(() =>
      this.sessions.delete(session),
    );
    return running.report;
  }

  /** Makes stubs of what the journal holds now. */
  snapshot(plan: RecordingPlan): Promise<RecordingReport> {
    return this.write(this.scope.requests.all.filter(plan.selects), plan);
  }

  /** Reads what other replicas have answered, for each session. */
  async catchUp(): Promise<void> {
    await Promise.all(Array.from(this.sessions.keys(), (session) => session.catchUp()));
  }

  private async attach(session: Session): Promise<Attachment> {
    const { scope } = this;
    const { source, proxy, isStoppable } = session.plan;
    // What other replicas answered before the start must not arrive as news.
    await session.catchUp();
    const attachment: Attachment = {
      stopWatching: watchJournals(scope, source, session),
      removeProxy: () => undefined,
    };
    try {
      if (proxy) attachment.removeProxy = await addCatchAllProxy(scope, proxy);
      if (isStoppable) await this.announcer.started(noticeOf(session));
    } catch (error) {
      attachment.stopWatching();
      await attachment.removeProxy();
      throw error;
    }
    return attachment;
  }

  private async finish(
    session: Session,
    running: Running,
    isInterrupted: boolean,
  ): Promise<RecordingReport> {
    const attachment = await running.attachment;
    const problems: Problem[] = [];
    try {
      await attachment.removeProxy();
      if (session.plan.isStoppable) await this.announcer.stopped(session.id);
      await session.catchUp();
    } catch (error) {
      // What has been collected is written even if the other replicas are out of reach.
      problems.push(...problemsOf(error));
    }
    await session.waitForCalls();
    attachment.stopWatching();
    if (session.missedCount) problems.push(missedProblem(session.missedCount));
    const report = await this.write(session.collected, session.plan, isInterrupted);
    return { ...report, problems: [...report.problems, ...problems] };
  }

  private async write(
    exchanges: readonly Exchange[],
    plan: RecordingPlan,
    isInterrupted = false,
  ): Promise<RecordingReport> {
    const report = await plan.layout.write(recordedTraffic(exchanges, this.scope, isInterrupted));
    if (plan.logsFiles && report.added.length) {
      const changes = report.added.map((file) => ({ file, change: 'recorded' as const, stubs: 1 }));
      this.scope.options.observer.reloaded(changes);
    }
    return report;
  }

  private writeInBackground(exchange: Exchange, plan: RecordingPlan): void {
    this.pendingWrites = this.pendingWrites.then(() =>
      this.logProblems(this.write([exchange], plan)),
    );
  }

  /** For a write that no caller waits for. */
  private async logProblems(writing: Promise<RecordingReport>): Promise<void> {
    const problems = await writing.then((report) => report.problems, problemsOf);
    for (const problem of problems) this.scope.options.observer.problem(problem);
  }

  private readonly close = async (): Promise<void> => {
    for (const session of this.sessions.keys()) {
      if (session.plan.writes === 'at-stop-or-close') await this.logProblems(this.stop(session));
    }
    await this.pendingWrites;
  };
}
