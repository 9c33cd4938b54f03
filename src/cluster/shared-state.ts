// The state of one namespace. The local values are guesses, which the backend confirms at each
// claim.
import { endOfTurn } from '../base/end-of-turn.js';
import { allows, MemoryState, type Claim, type Persistence } from '../engine/state.js';
import type { Store } from '../model/store.js';
import { FIRST_STATE } from '../model/stub.js';
import type { SharedClaim } from './backends/backend.js';
import { coalesced } from './coalesce.js';
import type { Namespace } from './namespace.js';
import { quoted, unquoted } from './quoting.js';
import { SharedValues } from './shared-values.js';

interface Pending {
  claim: Claim;
  /** The generation under which the claim's stub was selected. */
  generation: string;
  uses?: number;
}

function sharedClaim({ scenario, counter }: Claim): SharedClaim {
  const { name, requiredState, otherStates = [], newState, hits } = scenario ?? {};
  return {
    scenario: name === undefined ? undefined : quoted(name),
    states: requiredState === undefined ? undefined : [requiredState, ...otherStates].map(quoted),
    newState: newState === undefined ? undefined : quoted(newState),
    hits,
    counter: counter && quoted(counter.key),
    limit: counter?.limit === Infinity ? undefined : counter?.limit,
  };
}

/** Claims and updates go to the backend at once. All other changes go with the next commit. */
export class SharedState extends MemoryState {
  private generation = '';
  private pending: Pending[] = [];
  private wanted = new Set<string>();
  private readonly sharedValues: SharedValues;
  /** The claims of one turn of the event loop are sent together. */
  private readonly round = coalesced(() => this.sendRound(), endOfTurn);

  constructor(
    private readonly namespace: Namespace,
    persistence: Persistence | undefined,
    private readonly onForgetStored: () => void,
  ) {
    super();
    this.sharedValues = new SharedValues(namespace, persistence);
  }

  override get isBlank(): boolean {
    return this.namespace.isBlank && !this.switches.size;
  }

  override update: Store['update'] = (key, change) => this.sharedValues.update(key, change);

  override async claim(claim: Claim): Promise<number | undefined> {
    if (this.namespace.isClosed) return super.claim(claim);
    const pending: Pending = { claim, generation: this.generation };
    this.namespace.markUsed();
    this.pending.push(pending);
    this.assume(claim);
    if (claim.scenario) this.wanted.add(claim.scenario.name);
    await this.round();
    return pending.uses;
  }

  async confirmScenarios(names: Iterable<string>): Promise<void> {
    for (const name of names) this.wanted.add(name);
    while (!this.namespace.isClosed) {
      if (await this.round()) return;
    }
  }

  /** Reads all scenarios and counts from the backend, since a control call may show any of them. */
  async readAll(): Promise<void> {
    const { name } = this.namespace;
    const [scenarioFields, uses] = await this.namespace.use((backend) =>
      Promise.all([backend.read(name, 'scenarios'), backend.read(name, 'uses')]),
    );
    this.forgetGuesses();
    for (const [field, value] of scenarioFields) {
      if (field.startsWith('s')) this.scenarios.set(unquoted(field.slice(1)), unquoted(value));
      else this.hits.set(unquoted(field.slice(1)), Number(value));
    }
    for (const [field, value] of uses) this.uses.set(unquoted(field), Number(value));
  }

  /** Forgets the local guesses, because a control call changed the tables, or they may be lost. */
  forgetGuesses(generation = this.generation): void {
    this.generation = generation;
    for (const guesses of [this.scenarios, this.hits, this.uses]) guesses.clear();
  }

  /** The parts of the state that only control calls change, as the text of a document. */
  get document(): string {
    return JSON.stringify([this.resetAt, [...this.switches]]);
  }

  set document(text: string) {
    const [resetAt, switches] = JSON.parse(text) as [number, [string, boolean][]];
    this.resetAt = resetAt;
    this.switches.clear();
    for (const [id, isOn] of switches) this.switches.set(id, isOn);
  }

  override setScenarioState(name: string, state: string): Promise<void> {
    this.namespace.markUsed();
    this.namespace.write({ table: 'scenarios', field: `s${quoted(name)}`, value: quoted(state) });
    this.namespace.write({ table: 'scenarios', field: `h${quoted(name)}` });
    return super.setScenarioState(name, state);
  }

  override forgetUses(key: string): Promise<void> {
    this.namespace.write({ table: 'uses', field: quoted(key) });
    return super.forgetUses(key);
  }

  override resetScenarios(): Promise<void> {
    this.namespace.write({ table: 'scenarios' });
    return super.resetScenarios();
  }

  override forgetStored(): Promise<void> {
    this.namespace.write({ table: 'values' });
    this.forgetCachedValues();
    this.onForgetStored();
    return Promise.resolve();
  }

  /** Drops the local copies of the stored values, as when another replica has forgotten them. */
  forgetCachedValues(): void {
    this.sharedValues.forget();
  }

  override reset(): Promise<void> {
    this.namespace.write({ table: 'uses' });
    return super.reset();
  }

  /**
   * Takes a scenario's step locally before the backend confirms it. Otherwise all requests of one
   * event-loop turn would claim the same step, and all but one would have to select a stub again.
   */
  private assume({ scenario }: Claim): void {
    if (scenario?.newState === undefined || (scenario.hits ?? 1) > 1 || !allows(this, scenario)) {
      return;
    }
    this.scenarios.set(scenario.name, scenario.newState);
  }

  /**
   * Sends the pending claims, and returns whether the backend took them under the current
   * generation. Claims that it did not take count as lost, and their requests select a stub again.
   */
  private async sendRound(): Promise<boolean> {
    const { generation, namespace } = this;
    const names = [...this.wanted];
    const taken = this.pending.filter((each) => each.generation === generation);
    this.pending = [];
    this.wanted = new Set();
    const claims = taken.map(({ claim }) => sharedClaim(claim));
    const round = {
      generation,
      firstState: quoted(FIRST_STATE),
      claims,
      scenarios: names.map(quoted),
    };
    const claimed = await namespace.use((backend) => backend.claim(namespace.name, round));
    if (!claimed) {
      await namespace.catchUp();
      for (const name of names) this.wanted.add(name);
      return false;
    }
    const isCurrent = generation === this.generation;
    for (const [at, pending] of taken.entries()) {
      const [isGranted = 0, uses = 0] = claimed.results[at] ?? [];
      const { counter } = pending.claim;
      if (isGranted) pending.uses = uses;
      if (counter && isCurrent) this.uses.set(counter.key, uses + isGranted);
    }
    for (const [at, name] of names.entries()) {
      if (isCurrent) this.scenarios.set(name, unquoted(claimed.states[at] ?? round.firstState));
      else this.wanted.add(name);
    }
    for (const { claim } of this.pending) this.assume(claim);
    return isCurrent;
  }
}
