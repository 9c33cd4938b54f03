import { problemsOf } from '../base/problem.js';
import type { Scope } from '../instance/scope.js';
import { redactorOf, type RecordingPlan } from './plan.js';
import { keepTakes, takeOf, type Take } from './wiremock-layout.js';

/**
 * `--record-mappings`: writes a stub for the first of each proxied request, at once. The stubs are
 * not served until a reset or a restart, so the program that is being recorded goes on seeing the
 * real server. Gives a function that waits for the writes under way.
 */
export function recordMappings(scope: Scope, matchHeaders: readonly string[]): () => Promise<void> {
  const { engine } = scope;
  const { observer } = scope.options;
  const plan: RecordingPlan = {
    spec: { captureHeaders: Object.fromEntries(matchHeaders.map((name) => [name, {}])) },
    keeps: ({ answer }) => answer?.responder.relays !== undefined,
    thresholds: { text: 0, binary: 0 },
    isExact: true,
    redactor: redactorOf(scope),
  };
  const seen = new Set<string>();
  let writing = Promise.resolve();

  async function write(take: Take): Promise<void> {
    try {
      const stubs = await keepTakes([take], plan, scope, 'held');
      observer.reloaded(
        stubs.map(({ location }) => ({ file: location?.file ?? '', change: 'recorded', stubs: 1 })),
      );
    } catch (error) {
      for (const problem of problemsOf(error)) observer.problem(problem);
    }
  }

  engine.journal.watchers.add({
    settled(exchange) {
      const take = takeOf(exchange, plan, scope);
      if (!take || seen.has(take.key)) return;
      seen.add(take.key);
      writing = writing.then(() => write(take));
    },
  });
  return () => writing;
}
