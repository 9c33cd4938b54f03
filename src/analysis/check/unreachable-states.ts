import type { Problem } from '../../base/problem.js';
import { shorten, suggestName } from '../../base/text.js';
import type { Scenario } from '../../instance/scenarios.js';
import { FIRST_STATE, unlessIgnored, type Stub } from '../../model/stub.js';

function reachableStates(stubs: readonly Stub[]): Set<string> {
  const reached = new Set([FIRST_STATE]);
  // Iterating over a Set also visits the items that are added during the loop.
  for (const state of reached) {
    for (const { scenario } of stubs) {
      if (scenario?.newState !== undefined && (scenario.requiredState ?? state) === state) {
        reached.add(scenario.newState);
      }
    }
  }
  return reached;
}

/**
 * Warns of stubs that require a state that their scenario never reaches. `brokenTexts` are the
 * contents of the files with a stub that did not load, which may be the missing step.
 */
export function unreachableStates(
  scenarios: readonly Scenario[],
  brokenTexts: readonly string[],
): Problem[] {
  return scenarios.flatMap(({ name, stubs }) => {
    const reached = reachableStates(stubs);
    return stubs.flatMap((stub) => {
      const state = stub.scenario?.requiredState;
      if (!stub.scenario || state === undefined || reached.has(state) || stub.isDisabled) return [];
      if (brokenTexts.some((text) => text.includes(name))) return [];
      const known = shorten([...reached].map((each) => `"${each}"`).join(', '), 200);
      const otherwise = `Use one of ${known}, or give a stub "newScenarioState": ${JSON.stringify(state)}. If tests set it, add "metadata": {"ignoreProblems": ["unreachable-state"]}.`;
      const predicate = `is "${state}", which the scenario "${name}" never reaches from "${FIRST_STATE}".`;
      const fix = suggestName(state, reached, otherwise);
      return unlessIgnored(stub, [
        stub.scenario.site.problem('warning', 'unreachable-state', predicate, fix),
      ]);
    });
  });
}
