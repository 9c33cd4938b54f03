import { FIRST_STATE, type ScenarioStep } from '../model/stub.js';

/** All that requests change. Reads are local and at once; changes may have to wait for others that share the state. */
export interface State {
  scenarioState(name: string): string;
  /** Takes the step if its required state still holds, as one act. False if another request came first. */
  claim(step: ScenarioStep): Promise<boolean>;
  setScenarioState(name: string, state: string): Promise<void>;
  reset(): Promise<void>;
}

export function allows(state: State, step: ScenarioStep | undefined): boolean {
  return step?.requiredState === undefined || step.requiredState === state.scenarioState(step.name);
}

export class MemoryState implements State {
  private readonly scenarios = new Map<string, string>();

  scenarioState(name: string): string {
    return this.scenarios.get(name) ?? FIRST_STATE;
  }

  claim(step: ScenarioStep): Promise<boolean> {
    const isAllowed = allows(this, step);
    if (isAllowed && step.newState !== undefined) this.scenarios.set(step.name, step.newState);
    return Promise.resolve(isAllowed);
  }

  setScenarioState(name: string, state: string): Promise<void> {
    this.scenarios.set(name, state);
    return Promise.resolve();
  }

  reset(): Promise<void> {
    this.scenarios.clear();
    return Promise.resolve();
  }
}
