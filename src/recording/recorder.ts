import { objectOf, type JsonValue } from '../base/json.js';
import type { JournalWatcher } from '../engine/journal.js';
import type { Scope } from '../instance/scope.js';
import type { Exchange } from '../model/events.js';
import type { Stub } from '../model/stub.js';
import { planRecording, type RecordingPlan } from './plan.js';
import { keepTakes, takeOf, withRepeatsResolved } from './wiremock-layout.js';

export interface Recording {
  /** The newest request first. */
  stubs: Stub[];
  plan: RecordingPlan;
}

/** It has a list of its own, so that the journal's limits cost a recording nothing. */
class Session implements JournalWatcher {
  readonly seesAll = true;
  exchanges: Exchange[] = [];
  proxy: Promise<Stub> | undefined;

  constructor(readonly plan: RecordingPlan) {}

  settled(exchange: Exchange): void {
    if (this.plan.keeps(exchange)) this.exchanges.push(exchange);
  }

  removed(goes: (exchange: Exchange) => boolean): void {
    this.exchanges = this.exchanges.filter((exchange) => !goes(exchange));
  }
}

/**
 * Makes stubs of the requests between a start and a stop, or of those in the journal. Methods throw
 * a ProblemError.
 */
export class Recorder {
  private session: Session | undefined;
  private hasStarted = false;

  constructor(private readonly scope: Scope) {}

  get status(): 'NeverStarted' | 'Recording' | 'Stopped' {
    return this.session ? 'Recording' : this.hasStarted ? 'Stopped' : 'NeverStarted';
  }

  /** As in WireMock, a recording under way goes on as it is. */
  async start(spec: JsonValue, isUnderWay: boolean): Promise<void> {
    const plan = await planRecording(spec, this.scope);
    if (isUnderWay || this.session) return;
    const session = (this.session = new Session(plan));
    this.hasStarted = true;
    this.scope.engine.journal.watchers.add(session);
    const { targetBaseUrl: proxyBaseUrl } = plan.spec;
    if (!proxyBaseUrl) return;
    session.proxy = this.scope.changes.add(
      objectOf({ request: objectOf({}), response: objectOf({ proxyBaseUrl }) }),
      'in-memory',
    );
    await session.proxy;
  }

  async stop(): Promise<Recording | undefined> {
    const { session } = this;
    if (!session) return undefined;
    this.session = undefined;
    this.scope.engine.journal.watchers.delete(session);
    const proxy = await session.proxy;
    await this.scope.changes.deleteWhere(({ id }) => id === proxy?.id);
    // They were listed as they ended.
    return this.record(
      session.exchanges.toSorted((a, b) => a.receivedAt - b.receivedAt),
      session.plan,
    );
  }

  async snapshot(spec: JsonValue): Promise<Recording> {
    return this.record(this.scope.requests.all, await planRecording(spec, this.scope));
  }

  private async record(exchanges: readonly Exchange[], plan: RecordingPlan): Promise<Recording> {
    const takes = exchanges
      .toReversed()
      .flatMap((exchange) => takeOf(exchange, plan, this.scope) ?? []);
    plan.redactor?.redactKnownEverywhere();
    const resolved = withRepeatsResolved(takes, plan);
    return { stubs: await keepTakes(resolved, plan, this.scope), plan };
  }
}
