import { errorProblem, ProblemError } from '../base/problem.js';
import { suggestName } from '../base/text.js';
import type { Engine } from '../engine/engine.js';
import { inOrder } from '../engine/stub-index.js';
import { FIRST_STATE, type Stub } from '../model/stub.js';

export interface Scenario {
  name: string;
  state: string;
  possibleStates: string[];
  stubs: Stub[];
}

export class Scenarios {
  constructor(private readonly engine: Engine) {}

  get all(): Scenario[] {
    const byName = new Map<string, Stub[]>();
    for (const stub of inOrder(this.engine.stubs)) {
      const name = stub.scenario?.name;
      if (name === undefined) continue;
      const stubs = byName.get(name) ?? [];
      stubs.push(stub);
      byName.set(name, stubs);
    }
    return Array.from(byName, ([name, stubs]) => {
      const named = stubs
        .toReversed()
        .flatMap(({ scenario }) => [
          scenario?.requiredState,
          ...(scenario?.otherStates ?? []),
          scenario?.newState,
        ]);
      const possibleStates = [...new Set([FIRST_STATE, ...named])].filter(
        (state) => state !== undefined,
      );
      return { name, state: this.engine.state.scenarioState(name), possibleStates, stubs };
    });
  }

  /** Throws a ProblemError. */
  async setState(name: string, state = FIRST_STATE): Promise<void> {
    this.requireState(name, state);
    await this.engine.state.setScenarioState(name, state);
  }

  /** Throws a ProblemError. */
  requireState(name: string, state: string): void {
    const { all } = this;
    const states = all.find((scenario) => scenario.name === name)?.possibleStates;
    if (!states) {
      const fix = suggestName(
        name,
        all.map((scenario) => scenario.name),
        'GET /__admin/scenarios lists them.',
      );
      throw new ProblemError(errorProblem('not-found', `No scenario is named "${name}".`, fix));
    }
    if (!states.includes(state)) {
      const message = `The scenario "${name}" has no state "${state}".`;
      throw new ProblemError(
        errorProblem('bad-value', message, `Use one of "${states.join('", "')}".`),
      );
    }
  }

  reset(): Promise<void> {
    return this.engine.state.resetScenarios();
  }

  /** A scenario ends with its last stub, so one that is set up again starts afresh. */
  async endWith(deleted: readonly Stub[]): Promise<void> {
    const names = new Set(deleted.flatMap(({ scenario }) => scenario?.name ?? []));
    if (!names.size) return;
    for (const { name } of this.all) names.delete(name);
    for (const name of names) await this.engine.state.setScenarioState(name, FIRST_STATE);
  }
}
