import type { JsonObject } from '../base/json.js';
import type { Store } from '../model/store.js';
import { FIRST_STATE, type ScenarioStep, type Stub } from '../model/stub.js';

/** What answering a request changes. */
export type Claim = Pick<Stub, 'scenario' | 'counter'>;

/**
 * All that requests change. Reads are local and at once; changes may have to wait for others that
 * share the state.
 */
export interface State extends Store {
  /** Milliseconds since 1970, or 0 before the first reset. */
  readonly resetAt: number;
  /** Nothing has changed since the last reset. */
  readonly isBlank: boolean;
  scenarioState(name: string): string;
  /** The requests that the scenario has taken in its state. */
  hitsOf(name: string): number;
  usesOf(key: string): number;
  /** Whether the stub with this id was switched on or off, whatever it says itself. */
  switchOf(id: string): boolean | undefined;
  /**
   * Takes the scenario's step and counts the use, as one act, and gives the number of uses before.
   * Gives nothing if another request came first, and the step or the last use is gone.
   */
  claim(claim: Claim): Promise<number | undefined>;
  /**
   * Only where others move scenarios too. Once it resolves, `scenarioState` is no older than the
   * call.
   */
  confirmScenarios?(names: Iterable<string>): Promise<void>;
  setScenarioState(name: string, state: string): Promise<void>;
  setSwitch(id: string, isOn: boolean | undefined): Promise<void>;
  forgetUses(key: string): Promise<void>;
  resetScenarios(): Promise<void>;
  forgetStored(): Promise<void>;
  /** All but the stored values. */
  reset(): Promise<void>;
}

export function allows(state: State, step: ScenarioStep | undefined): boolean {
  if (step?.requiredState === undefined) return true;
  const current = state.scenarioState(step.name);
  return step.requiredState === current || !!step.otherStates?.includes(current);
}

/** Lets stored values outlive the process. It reports its own failures. */
export interface Persistence {
  load(key: string): JsonObject | undefined;
  save(key: string, value: JsonObject): void;
  clear(): void;
}

export class MemoryState implements State {
  resetAt = 0;
  protected readonly scenarios = new Map<string, string>();
  protected readonly hits = new Map<string, number>();
  protected readonly uses = new Map<string, number>();
  protected readonly switches = new Map<string, boolean>();
  private readonly values = new Map<string, JsonObject | undefined>();

  constructor(private readonly persistence?: Persistence) {}

  get isBlank(): boolean {
    const { scenarios, hits, uses, switches, values } = this;
    return (
      [scenarios, hits, uses, switches].every(({ size }) => !size) &&
      ![...values.values()].some(Boolean)
    );
  }

  private stored(key: string): JsonObject | undefined {
    if (!this.values.has(key)) this.values.set(key, this.persistence?.load(key));
    return this.values.get(key);
  }

  update: Store['update'] = (key, change) => {
    const { value, result } = change(this.stored(key));
    if (value) {
      this.values.set(key, value);
      this.persistence?.save(key, value);
    }
    return Promise.resolve(result);
  };

  forgetStored(): Promise<void> {
    this.values.clear();
    this.persistence?.clear();
    return Promise.resolve();
  }

  scenarioState(name: string): string {
    return this.scenarios.get(name) ?? FIRST_STATE;
  }

  hitsOf(name: string): number {
    return this.hits.get(name) ?? 0;
  }

  usesOf(key: string): number {
    return this.uses.get(key) ?? 0;
  }

  switchOf(id: string): boolean | undefined {
    return this.switches.size ? this.switches.get(id) : undefined;
  }

  claim({ scenario, counter }: Claim): Promise<number | undefined> {
    const uses = counter ? this.usesOf(counter.key) : 0;
    if (!allows(this, scenario) || uses >= (counter?.limit ?? Infinity)) {
      return Promise.resolve(undefined);
    }
    if (scenario?.newState !== undefined) {
      const { name, newState, hits = 1 } = scenario;
      this.hits.set(name, this.hitsOf(name) + 1);
      if (this.hitsOf(name) >= hits) void this.setScenarioState(name, newState);
    }
    if (counter) this.uses.set(counter.key, uses + 1);
    return Promise.resolve(uses);
  }

  setScenarioState(name: string, state: string): Promise<void> {
    this.scenarios.set(name, state);
    this.hits.delete(name);
    return Promise.resolve();
  }

  setSwitch(id: string, isOn: boolean | undefined): Promise<void> {
    if (isOn === undefined) this.switches.delete(id);
    else this.switches.set(id, isOn);
    return Promise.resolve();
  }

  forgetUses(key: string): Promise<void> {
    this.uses.delete(key);
    return Promise.resolve();
  }

  resetScenarios(): Promise<void> {
    this.scenarios.clear();
    this.hits.clear();
    return Promise.resolve();
  }

  reset(): Promise<void> {
    this.uses.clear();
    this.switches.clear();
    this.resetAt = Date.now();
    return this.resetScenarios();
  }
}

/**
 * Reads as the state does, and drops all changes. The scenarios in `assumed` are in those states
 * instead.
 */
export function trialOf(state: State, assumed: ReadonlyMap<string, string>): State {
  const drop = (): Promise<void> => Promise.resolve();
  return {
    resetAt: state.resetAt,
    isBlank: state.isBlank,
    scenarioState: (name) => assumed.get(name) ?? state.scenarioState(name),
    hitsOf: (name) => state.hitsOf(name),
    usesOf: (key) => state.usesOf(key),
    switchOf: (id) => state.switchOf(id),
    claim: ({ counter }) => Promise.resolve(counter ? state.usesOf(counter.key) : 0),
    update: (key, change) => state.update(key, (stored) => ({ result: change(stored).result })),
    setScenarioState: drop,
    setSwitch: drop,
    forgetUses: drop,
    resetScenarios: drop,
    forgetStored: drop,
    reset: drop,
  };
}
