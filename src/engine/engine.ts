import type { Random } from '../base/random.js';
import { answerAt, type Answer } from '../model/answers.js';
import { drawDelay, type Delay } from '../model/delay.js';
import type { MockRequest } from '../model/request.js';
import type { Connection } from '../model/stream.js';
import type { NearMiss, Stub } from '../model/stub.js';
import { isAvailable, obstaclesOf } from './availability.js';
import { Chaos, NO_CHAOS, type ChaosSettings } from './chaos.js';
import { Journal } from './journal.js';
import { Meter } from './meter.js';
import { findNearMisses, type Retired } from './near-misses.js';
import { allows, trialOf, type State } from './state.js';
import { findIn, type StubSet } from './stub-index.js';

export interface Match {
  stub: Stub;
  answer: Answer;
  /** This was its last use. */
  isUsedUp: boolean;
  /** The stubs that came before it and only patch its reply, in the order in which they do. */
  patches?: readonly Match[];
}

const NO_DELAY: Delay = {};
const REMEMBERED_RETIRED = 50;

/** Decides which stub answers a request. It knows nothing of files, formats or sockets. */
export class Engine {
  /** What these leave out, the parent decides. */
  readonly conditions: { delay?: Delay; chaos?: ChaosSettings } = {};
  /**
   * The latest stubs that were deleted because they were used up or had expired. A miss can still
   * name them.
   */
  retired: Retired[] = [];
  /** The open WebSockets and streams, the oldest first. A reset leaves them open. */
  readonly connections = new Set<Connection>();
  /** They pass on what no stub answers. No API lists or deletes them, and no miss names them. */
  readonly lastResorts: Stub[];
  private activeChaos: Chaos | undefined;

  constructor(
    readonly stubs: StubSet,
    readonly state: State,
    readonly random: Random,
    readonly journal: Journal,
    private readonly parent?: Engine,
  ) {
    this.lastResorts = parent?.lastResorts ?? [];
  }

  get chaos(): Chaos | undefined {
    const settings = this.conditions.chaos ?? this.parent?.conditions.chaos;
    if (settings !== this.activeChaos?.settings) this.activeChaos = settings && new Chaos(settings);
    return this.activeChaos;
  }

  /**
   * The stub that would answer. Changes nothing. `atStake` gets the scenarios whose states kept
   * another from it.
   */
  select(
    request: MockRequest,
    passedOver?: ReadonlySet<Stub>,
    atStake?: Set<string>,
  ): Stub | undefined {
    const matches = (stub: Stub): boolean =>
      stub.matchers.every((matcher) => matcher.matches(request));
    const fits = (stub: Stub): boolean => {
      if (passedOver?.has(stub)) return false;
      if (isAvailable(stub, this.state)) return matches(stub);
      if (atStake && stub.scenario && !allows(this.state, stub.scenario) && matches(stub)) {
        atStake.add(stub.scenario.name);
      }
      return false;
    };
    const first = findIn(this.stubs, request, 'matching', fits) ?? this.lastResorts.find(fits);
    if (!first?.scenario?.otherStates || first.scenario.requiredState !== undefined) return first;
    const { name } = first.scenario;
    const current = this.state.scenarioState(name);
    atStake?.add(name);
    const isMeant = ({ scenario }: Stub): boolean =>
      scenario?.name === name && !!scenario.otherStates?.includes(current);
    return findIn(this.stubs, request, 'matching', (stub) => isMeant(stub) && fits(stub)) ?? first;
  }

  /**
   * Whether the request goes, whatever its body is, to a stub that passes the body on as it
   * arrives.
   */
  relaysUnread(head: MockRequest): boolean {
    if (!this.lastResorts.length && !this.stubs.layers.some((index) => index.hasStreamingRelays)) {
      return false;
    }
    const mayFit = (stub: Stub): boolean =>
      (isAvailable(stub, this.state) || (!!stub.scenario && !!this.state.confirmScenarios)) &&
      stub.matchers.every((each) => each.readsBody ?? each.matches(head));
    const first = findIn(this.stubs, head, 'on route', mayFit) ?? this.lastResorts.find(mayFit);
    // A request that loses its claim selects again, and may then need its body.
    if (!first || first.scenario || first.counter || first.chance !== undefined) return false;
    if (first.matchers.some((each) => each.readsBody)) return false;
    return first.answers.every(({ responder }) => responder.relays === 'streaming');
  }

  /**
   * The stub that answers, with its step taken and its use counted. A request that loses these
   * selects again.
   */
  async claim(request: MockRequest): Promise<Match | undefined> {
    let passedOver: Set<Stub> | undefined;
    let patches: Match[] | undefined;
    let atStake = this.state.confirmScenarios && new Set<string>();
    for (;;) {
      const stub = this.select(request, passedOver, atStake);
      if (atStake?.size) {
        await this.state.confirmScenarios?.(atStake);
        atStake = undefined;
        continue;
      }
      if (!stub) return undefined;
      if (stub.chance !== undefined && this.random.fraction() >= stub.chance) {
        (passedOver ??= new Set()).add(stub);
        continue;
      }
      const uses = (stub.scenario ?? stub.counter) ? await this.state.claim(stub) : 0;
      if (uses === undefined) {
        atStake = this.state.confirmScenarios && new Set();
        continue;
      }
      const match = {
        stub,
        answer: answerAt(stub, uses, this.random),
        isUsedUp: uses + 1 === stub.counter?.limit,
      };
      if (!match.answer.patch?.defers) return patches ? { ...match, patches } : match;
      (passedOver ??= new Set()).add(stub);
      (patches ??= []).unshift(match);
    }
  }

  delayOf({ delay }: Answer): number {
    return drawDelay(
      delay,
      this.conditions.delay ?? this.parent?.conditions.delay ?? NO_DELAY,
      this.random,
    );
  }

  nearMisses(request: MockRequest): NearMiss[] {
    return findNearMisses(this.stubs, this.retired, request, this.state);
  }

  /** An engine that answers as this one would now without chaos, and changes nothing in it. */
  trial(random: Random, assumedStates: ReadonlyMap<string, string>): Engine {
    const limits = { ...this.journal.limits, entries: 0 };
    const journal = new Journal(limits, new Meter(), () => undefined);
    const trial = new Engine(this.stubs, trialOf(this.state, assumedStates), random, journal, this);
    trial.conditions.delay = this.conditions.delay ?? this.parent?.conditions.delay;
    trial.conditions.chaos = NO_CHAOS;
    trial.retired = this.retired;
    return trial;
  }

  /** Call it before the stub's uses are forgotten. */
  retire(stub: Stub, obstacles = obstaclesOf(stub, this.state)): Retired {
    const retired = { stub, obstacles };
    this.retired = [retired, ...this.retired].slice(0, REMEMBERED_RETIRED);
    return retired;
  }

  /** The part of a reset that each replica has to do for itself. Random choices start over. */
  startOver(): void {
    this.random.restart();
    this.retired = [];
    this.activeChaos = undefined;
  }

  /** As at the start, with an empty journal. */
  async reset(): Promise<void> {
    this.journal.clear();
    this.startOver();
    await Promise.all([this.state.reset(), this.state.forgetStored()]);
  }
}
