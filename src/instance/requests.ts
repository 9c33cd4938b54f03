import { addAbortListener } from 'node:events';
import { errorProblem, ProblemError } from '../base/problem.js';
import type { Random } from '../base/random.js';
import type { Engine } from '../engine/engine.js';
import { NEAR_MISS_COUNT } from '../engine/near-misses.js';
import { LONGEST_TIMER } from '../model/delay.js';
import type { Exchange } from '../model/events.js';
import type { MockRequest } from '../model/request.js';
import {
  mismatchesOf,
  totalDistance,
  type Matcher,
  type Mismatch,
  type NearMiss,
} from '../model/stub.js';

export type ExchangeTest = (exchange: Exchange) => boolean;

export interface NearRequest {
  exchange: Exchange;
  mismatches: Mismatch[];
  distance: number;
}

/** Runs `examine`, and then frees what it parsed of the request. */
function examineRequest<T>(request: MockRequest, examine: () => T): T {
  const result = examine();
  request.forgetParsed();
  return result;
}

/** Returns a test for the exchanges whose request meets all matchers. */
export function matchingAll(matchers: readonly Matcher[]): ExchangeTest {
  return ({ request }) =>
    examineRequest(request, () => matchers.every((matcher) => matcher.matches(request)));
}

/** Queries on the journal. Each list has the oldest request first. */
export class Requests {
  constructor(
    private readonly engine: Engine,
    private readonly ids: Random,
  ) {}

  get isDisabled(): boolean {
    return this.engine.journal.isDisabled;
  }

  get dropped(): number {
    return this.engine.journal.dropped;
  }

  /** The number of hits by stub id. A stub that has answered nothing is missing. */
  get hits(): ReadonlyMap<string, number> {
    this.requireJournal();
    return this.engine.journal.hits;
  }

  get all(): Exchange[] {
    this.requireJournal();
    return this.engine.journal.exchanges;
  }

  idOf({ request }: Exchange): string {
    return request.idFrom(this.ids);
  }

  find(test: ExchangeTest): Exchange[] {
    return this.engine.journal.exchanges.filter(test);
  }

  /** Throws a ProblemError. */
  get(id: string): Exchange {
    const exchange = this.all.find((each) => this.idOf(each) === id);
    if (exchange) return exchange;
    throw new ProblemError(
      errorProblem(
        'not-found',
        `No request has the id "${id}".`,
        'GET /__admin/requests lists them.',
      ),
    );
  }

  remove(test: ExchangeTest): Exchange[] {
    return this.engine.journal.remove(test);
  }

  clear(): void {
    this.engine.journal.clear();
  }

  stubsNear(request: MockRequest): NearMiss[] {
    return examineRequest(request, () => this.engine.nearMisses(request));
  }

  /** The requests that come closest to meeting the matchers. */
  requestsNear(matchers: readonly Matcher[], among = this.all): NearRequest[] {
    const scored = among.map((exchange) => {
      const mismatches = examineRequest(exchange.request, () =>
        mismatchesOf(matchers, exchange.request),
      );
      return { exchange, mismatches, distance: totalDistance(mismatches) };
    });
    return scored.sort((a, b) => a.distance - b.distance).slice(0, NEAR_MISS_COUNT);
  }

  /** The exchanges that `take` has not returned yet. */
  get untaken(): Exchange[] {
    return this.all.filter((exchange) => !this.engine.journal.isTaken(exchange));
  }

  /**
   * Takes the oldest exchange that passes the test and was not taken before. Waits up to
   * `milliseconds` for one, or until the caller leaves.
   */
  async take(
    test: ExchangeTest,
    milliseconds: number,
    leaving: AbortSignal,
  ): Promise<Exchange | undefined> {
    const deadline = Date.now() + milliseconds;
    while (!leaving.aborted) {
      const found =
        this.untaken.find(test) ?? (await this.next(test, deadline - Date.now(), leaving));
      if (!found || (await this.engine.journal.take(found))) return found;
    }
    return undefined;
  }

  private next(
    test: ExchangeTest,
    milliseconds: number,
    leaving: AbortSignal,
  ): Promise<Exchange | undefined> {
    const { onAdded } = this.engine.journal;
    return new Promise((resolve) => {
      const timer = setTimeout(() => end(), Math.max(0, Math.min(milliseconds, LONGEST_TIMER)));
      const listener = addAbortListener(leaving, () => end());
      const onExchange = (exchange: Exchange): void => {
        if (test(exchange)) end(exchange);
      };
      function end(exchange?: Exchange): void {
        clearTimeout(timer);
        listener[Symbol.dispose]();
        onAdded.delete(onExchange);
        resolve(exchange);
      }
      onAdded.add(onExchange);
    });
  }

  /** Throws a ProblemError if the journal is off, where an empty answer would mislead. */
  private requireJournal(): void {
    if (!this.isDisabled) return;
    throw new ProblemError(
      errorProblem(
        'unsupported',
        'The request journal is off.',
        'Start the server without --no-request-journal.',
      ),
    );
  }
}
