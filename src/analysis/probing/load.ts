// Sends the stubs' requests in a loop, from several virtual users at once, and measures the
// replies.
import { createHistogram } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { scalarText } from '../../base/json.js';
import { messageOf } from '../../base/problem.js';
import type { Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { isEventStream } from '../../recording/readable-response.js';
import type { Probe } from './probes.js';

/**
 * The pause in milliseconds. Without it, a dead service, which fails at once, would get a flood of
 * connections.
 */
const PAUSE_AFTER_FAILURE = 50;

export class Measures {
  total = 0;
  failed = 0;
  /** How often each kind of failure happened. */
  readonly failures = new Map<string, number>();
  /** The latencies in microseconds, to three digits. A histogram's memory does not grow. */
  private readonly latencies = createHistogram();

  get answered(): number {
    return this.latencies.count;
  }

  /**
   * A latency statistic in milliseconds, over the requests that got a reply, or NaN if none did. A
   * number as `kind` is a percentile.
   */
  latency(kind: 'min' | 'avg' | 'max' | number): number {
    const { latencies } = this;
    if (!latencies.count) return NaN;
    if (typeof kind === 'number') return latencies.percentile(kind) / 1000;
    return latencies[kind === 'avg' ? 'mean' : kind] / 1000;
  }

  add(milliseconds: number | undefined, failure: string | undefined): void {
    this.total++;
    if (milliseconds !== undefined) {
      this.latencies.record(Math.max(1, Math.round(milliseconds * 1000)));
    }
    if (failure === undefined) return;
    this.failed++;
    this.failures.set(failure, (this.failures.get(failure) ?? 0) + 1);
  }
}

export interface LoadPlan {
  probes: readonly Probe[];
  send(request: MockRequest, signal: AbortSignal): Promise<Reply>;
  users: number;
  /**
   * `duration` and `timeout` are in milliseconds. A request that is under way when the duration
   * ends still gets its full timeout.
   */
  duration: number;
  timeout: number;
}

/** Whether the stub can give this status. If its status is a template, any below 400 counts. */
function isExpected({ listing: { stub } }: Probe, status: number): boolean {
  return stub.answers.some(({ document }) => {
    const expected = Number(scalarText(document.status) ?? 200);
    return Number.isNaN(expected) ? status < 400 : status === expected;
  });
}

export class Load {
  readonly all = new Measures();
  readonly byProbe: Map<Probe, Measures>;
  private readonly startedAt = performance.now();
  private endedAt: number | undefined;
  private isStopped = false;
  private readonly inFlight = new Set<AbortController>();

  constructor(private readonly plan: LoadPlan) {
    this.byProbe = new Map(plan.probes.map((probe) => [probe, new Measures()]));
  }

  get seconds(): number {
    return ((this.endedAt ?? performance.now()) - this.startedAt) / 1000;
  }

  async run(): Promise<void> {
    await Promise.all(Array.from({ length: this.plan.users }, (_, user) => this.runUser(user)));
    this.endedAt = performance.now();
  }

  /** Ends the run. The requests under way are aborted, and do not count. */
  stop(): void {
    this.isStopped = true;
    for (const call of this.inFlight) call.abort();
  }

  /**
   * Runs one virtual user. Each starts at a different probe, so that all are in the mix at once.
   */
  private async runUser(user: number): Promise<void> {
    const { probes, users, duration } = this.plan;
    const firstTurn = Math.floor((user * probes.length) / users);
    for (let turn = firstTurn; !this.isStopped && this.seconds * 1000 < duration; turn++) {
      const probe = probes[turn % probes.length];
      if (probe && !(await this.call(probe))) await sleep(PAUSE_AFTER_FAILURE);
    }
  }

  /** Sends one request and measures it. Returns whether there was a reply. */
  private async call(probe: Probe): Promise<boolean> {
    const { timeout } = this.plan;
    const controller = new AbortController();
    const started = performance.now();
    const timer = setTimeout(() => controller.abort(), timeout);
    const record = (milliseconds: number | undefined, failure: string | undefined): void => {
      if (this.isStopped) return;
      this.all.add(milliseconds, failure);
      this.byProbe.get(probe)?.add(milliseconds, failure);
    };
    this.inFlight.add(controller);
    try {
      const reply = await this.plan.send(probe.request, controller.signal);
      // An event stream may never end, so it is timed only until its first piece.
      for await (const piece of Buffer.isBuffer(reply.body) ? [] : reply.body.open()) {
        if (piece && isEventStream(reply)) break;
      }
      record(
        performance.now() - started,
        isExpected(probe, reply.status) ? undefined : `status ${reply.status}`,
      );
      return true;
    } catch (error) {
      record(
        undefined,
        controller.signal.aborted
          ? `no whole reply in ${timeout} ms`
          : messageOf(error).replace(/^failed: /, ''),
      );
      return false;
    } finally {
      clearTimeout(timer);
      this.inFlight.delete(controller);
    }
  }
}
