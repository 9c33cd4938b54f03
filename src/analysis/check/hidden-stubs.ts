// Finds stubs that can never answer, because one that comes first takes all their requests. It
// reports only what is certain.
import { sameJson } from '../../base/json.js';
import { warningProblem, type Problem } from '../../base/problem.js';
import type { StubIndex } from '../../engine/stub-index.js';
import { MockRequest } from '../../model/request.js';
import { sourceOf, unlessIgnored, type Matcher, type Stub } from '../../model/stub.js';

const sampleOf = ({ route }: Stub, method = ''): MockRequest =>
  new MockRequest({ method, url: route.text });

/** Whether every request that the stub matches passes the matcher. */
function isImplied(matcher: Matcher, stub: Stub): boolean {
  const { readsOnly, criterion, passesAllUnder } = matcher;
  const { methods, kind, text } = stub.route;
  if (readsOnly === 'method') {
    return methods?.every((method) => matcher.matches(sampleOf(stub, method))) ?? false;
  }
  if (passesAllUnder !== undefined && text.startsWith(passesAllUnder)) return true;
  if (readsOnly && (kind === 'url' || kind === readsOnly)) return matcher.matches(sampleOf(stub));
  return (
    criterion !== undefined && stub.matchers.some((other) => sameJson(criterion, other.criterion))
  );
}

function hides(winner: Stub, stub: Stub): boolean {
  const { scenario, counter, lifetime, isDisabled } = winner;
  const isInSameState =
    scenario?.name === stub.scenario?.name &&
    scenario?.requiredState === stub.scenario?.requiredState;
  if (winner.answers.some(({ patch }) => patch?.defers)) return false;
  if (stub.route.ignoresCase && winner.route.text && !winner.route.ignoresCase) return false;
  const isAlwaysAvailable =
    !isDisabled &&
    !lifetime &&
    winner.chance === undefined &&
    (counter?.limit ?? Infinity) === Infinity;
  return (
    isAlwaysAvailable &&
    (scenario?.requiredState === undefined || isInSameState) &&
    winner.matchers.every((each) => isImplied(each, stub))
  );
}

export function hiddenStubs(index: StubIndex): Problem[] {
  return index.inOrder.flatMap((ranked) => {
    const { stub } = ranked;
    // A contract's stub (`ownsPath`) is not reported: the stubs beside it are meant to override it.
    if (
      stub.isDisabled ||
      stub.ownsPath ||
      stub.scenario?.otherStates?.length ||
      !stub.location?.line
    ) {
      return [];
    }
    const winner = index.find(
      sampleOf(stub, stub.route.methods?.[0]),
      'on route',
      (other) => hides(other.stub, stub),
      ranked,
    )?.stub;
    if (!winner || winner === stub || (stub.isPart && !winner.isPart)) return [];
    const isNative = !(stub.ranking ?? winner.ranking);
    const reason = winner.priority < stub.priority ? 'has a lower priority number' : 'comes later';
    const message = `This stub never answers: ${sourceOf(winner)} matches all its requests, and ${isNative ? reason : 'wins'}.`;
    const raise = isNative
      ? `Give this one "priority": ${winner.priority - 1}`
      : 'Put this one ahead by its priority';
    const fix = `${raise}, narrow the other, or remove one.`;
    return unlessIgnored(stub, [warningProblem('hidden-stub', message, fix, stub.location)]);
  });
}
