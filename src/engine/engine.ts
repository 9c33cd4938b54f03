import { drawDelay, type Delay } from '../model/delay.js';
import type { Random } from '../model/random.js';
import type { MockRequest } from '../model/request.js';
import type { NearMiss, Stub } from '../model/stub.js';
import type { Journal } from './journal.js';
import { findNearMisses } from './near-misses.js';
import { allows, type State } from './state.js';
import { StubIndex } from './stub-index.js';

/** Decides which stub answers a request. It knows nothing of files, formats or sockets. */
export class Engine {
  readonly stubs = new StubIndex();
  globalDelay: Delay = {};

  constructor(
    readonly state: State,
    readonly random: Random,
    readonly journal: Journal,
  ) {}

  /** The stub that would answer. Changes nothing. */
  select(request: MockRequest): Stub | undefined {
    return this.stubs.find(
      request,
      (stub) => allows(this.state, stub.scenario) && stub.matchers.every((matcher) => matcher.matches(request)),
    );
  }

  /** Whether the request goes, whatever its body is, to a stub that passes the body on as it arrives. */
  relaysUnread(head: MockRequest): boolean {
    if (!this.stubs.hasStreamingRelays) return false;
    const first = this.stubs.find(
      head,
      (stub) =>
        allows(this.state, stub.scenario) && stub.matchers.every((each) => each.readsBody ?? each.matches(head)),
    );
    // A request that loses its step in a scenario selects again, and may then need its body.
    return first?.responder.relays === 'streaming' && !first.scenario && !first.matchers.some((each) => each.readsBody);
  }

  /** The stub that answers, with its step taken. A request that loses the step to another selects again. */
  async claim(request: MockRequest): Promise<Stub | undefined> {
    for (;;) {
      const stub = this.select(request);
      if (!stub?.scenario || (await this.state.claim(stub.scenario))) return stub;
    }
  }

  delayOf(stub: Stub): number {
    return drawDelay(stub.delay, this.globalDelay, this.random);
  }

  nearMisses(request: MockRequest): NearMiss[] {
    return findNearMisses(this.stubs, request, this.state);
  }
}
