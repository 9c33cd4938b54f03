import { problemsOf, warningProblem } from '../base/problem.js';
import { count } from '../base/text.js';
import type { Observer, SideCall } from '../model/events.js';
import type { FollowUp, Stub } from '../model/stub.js';
import type { Engine } from './engine.js';
import type { Entry } from './journal.js';

/** Makes the calls that stubs ask for after their reply, and puts each outcome in the journal. */
export class FollowUps {
  private readonly pending = new Set<AbortController>();

  constructor(private readonly observer: Observer) {}

  start(entry: Entry, stub: Stub, engine: Engine): void {
    for (const followUp of stub.followUps) void this.run(followUp, entry, stub, engine);
  }

  /** Aborts the calls that are still delayed or under way. */
  stop(): void {
    if (!this.pending.size) return;
    const message = `The server stopped before ${count(this.pending.size, 'webhook')} had ended.`;
    this.observer.problem(
      warningProblem('call-failed', message, 'Wait for their outcome in the journal first.'),
    );
    for (const controller of this.pending) controller.abort();
  }

  private async run(
    followUp: FollowUp,
    entry: Entry,
    stub: Stub,
    { journal, random }: Engine,
  ): Promise<void> {
    const call: SideCall = { startedAt: Date.now() };
    const controller = new AbortController();
    entry.exchange.sideCalls ??= [];
    entry.exchange.sideCalls.push(call);
    this.pending.add(controller);
    try {
      const prepared = followUp(entry.exchange.request, random, entry.exchange.reply);
      call.request = prepared.request;
      call.reply = await prepared.send(controller.signal);
    } catch (error) {
      call.problems = problemsOf(error);
    }
    call.endedAt = Date.now();
    this.pending.delete(controller);
    journal.weigh(entry);
    if (!controller.signal.aborted) this.observer.called(call, stub);
  }
}
