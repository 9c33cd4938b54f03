import type { JsonObject } from '../base/json.js';
import type { Store } from '../model/store.js';
import { FIRST_STATE, type ScenarioStep, type Stub } from '../model/stub.js';

/** What answering a request changes. */
export type Claim = Pick<Stub, 'scenario' | 'counter'>;

/**
 * All that requests change. Reads are local and immediate. A change may have to wait for the
 * replicas that share the state.
 */
export interface State extends Store {
  /** The time of the last reset in milliseconds since 1970, or 0 before the first. */
  readonly resetAt: number;
  /** Nothing has changed since the last reset. */
  readonly isBlank: boolean;
  scenarioState(name: string): string;
  /** How many requests the scenario has taken in its current state. */
  hitsOf(name: string): number;
  usesOf(key: string): number;
  /** Whether the stub with this id was switched on or off, whatever it says itself. */
  switchOf(id: string): boolean | undefined;
  /**
   * Takes the scenario's step and counts the use atomically, and returns the number of earlier
   * uses. Returns `undefined` if another request came first, and took the step or the last use.
   */
  claim(claim: Claim): Promise<number | undefined>;
  /**
   * Refreshes scenarios that other replicas may have moved. Once this resolves, `scenarioState` is
   * no older than the call. Missing on a lone server.
   */
  confirmScenarios?(names: Iterable<string>): Promise<void>;
  setScenarioState(name: string, state: string): Promise<void>;
  setSwitch(id: string, isOn: boolean | undefined): Promise<void>;
  forgetUses(key: string): Promise<void>;
  resetScenarios(): Promise<void>;
  forgetStored(): Promise<void>;
  /** Resets everything except the stored values. */
  reset(): Promise<void>;
}

export function allows(state: State, step: ScenarioStep | undefined): boolean {
  if (step?.requiredState === undefined) return true;
  const current = state.scenarioState(step.name);
  return step.requiredState === current || !!step.otherStates?.includes(current);
}

/** Lets stored values outlive the process. An implementation reports its own failures. */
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
 * Returns a view of `state` that ignores all changes. In the view, the scenarios in `assumed` have
 * the assumed states.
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
