import { isMiss, type Exchange, type FileChange, type Observer } from '../model/events.js';
import { faultIn } from '../model/stream.js';

/** The upper bounds of the latency's buckets. */
export const BOUNDS_IN_MILLISECONDS = [
  0.5,
  1,
  2.5,
  5,
  10,
  25,
  50,
  100,
  250,
  500,
  1000,
  2500,
  5000,
  10_000,
  Infinity,
];

type Outcome = keyof Meter['requests'];

function outcomeOf(exchange: Exchange, isComplete: boolean): Outcome {
  const { problems, stub, answer, reply } = exchange;
  if (problems) return 'failed';
  if (faultIn(reply)) return 'fault';
  if (!isComplete) return 'aborted';
  if (isMiss(exchange)) return 'unmatched';
  if (stub && !answer) return 'chaos';
  return reply.isRelayed ? 'proxied' : 'matched';
}

/** What a server has done since it started, over all mounts and scopes. No reset changes it. */
export class Meter {
  readonly requests = {
    matched: 0,
    unmatched: 0,
    proxied: 0,
    chaos: 0,
    fault: 0,
    failed: 0,
    aborted: 0,
  };
  /** The number of requests in each latency bucket. The counts are not cumulative. */
  readonly buckets = BOUNDS_IN_MILLISECONDS.map(() => 0);
  milliseconds = 0;
  readonly reloads: Record<FileChange['change'], number> = {
    added: 0,
    changed: 0,
    removed: 0,
    kept: 0,
    recorded: 0,
  };
  journalDrops = 0;

  private countRequest(exchange: Exchange, milliseconds: number, isComplete: boolean): void {
    const bucket = BOUNDS_IN_MILLISECONDS.findIndex((bound) => milliseconds <= bound);
    this.requests[outcomeOf(exchange, isComplete)]++;
    this.buckets[bucket] = (this.buckets[bucket] ?? 0) + 1;
    this.milliseconds += milliseconds;
  }

  /** Wraps an observer, so that this meter counts each event before the observer gets it. */
  before(observer: Observer): Observer {
    return {
      exchanged: (exchange, milliseconds, isComplete) => {
        if (!exchange.isControl) this.countRequest(exchange, milliseconds, isComplete);
        observer.exchanged(exchange, milliseconds, isComplete);
      },
      reloaded: (changes) => {
        for (const { change } of changes) this.reloads[change]++;
        observer.reloaded(changes);
      },
      closed: (exchange, traffic) => observer.closed(exchange, traffic),
      called: (call, stub) => observer.called(call, stub),
      problem: (problem) => observer.problem(problem),
    };
  }
}
