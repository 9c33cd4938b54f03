import { randomUUID } from 'node:crypto';
import type { JournalWatcher } from '../engine/journal.js';
import type { Scope } from '../instance/scope.js';
import type { Exchange } from '../model/events.js';
import { parseTarget } from '../model/outbound.js';
import type { MockRequest } from '../model/request.js';
import type { RecordingStatus } from './outcome.js';
import type { RecordingPlan } from './plan.js';
import { withEventsSoFar } from './takes.js';

/** How long the end of a recording waits for the calls that are under way. */
const SETTLING_MILLISECONDS = 2000;

/** Adds the watcher to the journals of a plan's source. The result removes it. */
export function watchJournals(
  scope: Scope,
  source: RecordingPlan['source'],
  watcher: JournalWatcher,
): () => void {
  if (source === 'folder') return scope.folder.journals.watch(watcher);
  const { watchers } = scope.engine.journal;
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

/**
 * The exchanges of one recording. It has a list of its own, so that the journal's limits cost it
 * nothing.
 */
export class Session implements JournalWatcher {
  readonly id = randomUUID();
  readonly seesAll: boolean;
  /** How many requests of other replicas left the shared journal before they were read. */
  missedCount = 0;
  private readonly exchanges = new Map<MockRequest, Exchange>();
  private readonly unsettled = new Set<MockRequest>();
  private handedOverCount = 0;
  private onAllSettled: (() => void) | undefined;

  /** With `handOver`, each exchange goes there as it settles, and is not kept. */
  constructor(
    private readonly scope: Scope,
    readonly plan: RecordingPlan,
    private readonly handOver?: (exchange: Exchange) => void,
  ) {
    this.seesAll = plan.isStoppable;
  }

  get status(): RecordingStatus {
    const { proxy, layout, isStoppable } = this.plan;
    return {
      target: proxy?.target && parseTarget(proxy.target).url.origin,
      requests: this.exchanges.size + this.handedOverCount,
      layout: layout.name,
      isStoppable,
    };
  }

  /** The oldest first. An event stream that is still open has the events that it has sent. */
  get collected(): Exchange[] {
    const all = Array.from(this.exchanges.values(), (exchange) =>
      this.unsettled.has(exchange.request) ? withEventsSoFar(exchange) : exchange,
    );
    return all.sort((a, b) => a.receivedAt - b.receivedAt);
  }

  added(exchange: Exchange): void {
    if (this.handOver || !exchange.answer?.responder.relays || !this.plan.selects(exchange)) return;
    this.exchanges.set(exchange.request, exchange);
    this.unsettled.add(exchange.request);
  }

  settled(exchange: Exchange): void {
    if (!this.plan.selects(exchange)) {
      this.exchanges.delete(exchange.request);
    } else if (this.handOver) {
      this.handedOverCount++;
      this.handOver(exchange);
    } else {
      this.exchanges.set(exchange.request, exchange);
    }
    this.stopAwaiting(exchange.request);
  }

  removed(goes: (exchange: Exchange) => boolean): void {
    if (this.plan.source !== 'journal') return;
    for (const [request, exchange] of this.exchanges) {
      if (!goes(exchange)) continue;
      this.exchanges.delete(request);
      this.stopAwaiting(request);
    }
  }

  missed(count: number): void {
    this.missedCount += count;
  }

  /** Reads what other replicas have answered. Throws a ProblemError. */
  async catchUp(): Promise<void> {
    const { replication, folder, engine } = this.scope;
    if (!replication || !this.seesAll) return;
    // A scope may have begun elsewhere.
    await replication.catchUp();
    await (this.plan.source === 'folder' ? folder.journals.pull() : engine.journal.pull());
  }

  /** Resolves once no call is under way, or after two seconds. */
  async waitForCalls(): Promise<void> {
    if (!this.unsettled.size) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, SETTLING_MILLISECONDS);
      this.onAllSettled = resolve;
    });
    clearTimeout(timer);
  }

  private stopAwaiting(request: MockRequest): void {
    this.unsettled.delete(request);
    if (!this.unsettled.size) this.onAllSettled?.();
  }
}
