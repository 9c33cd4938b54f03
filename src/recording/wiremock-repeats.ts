// What WireMock's layout does with requests that are equal, or that one stub would match alike.
import type { MockRequest } from '../model/request.js';
import { FIRST_STATE } from '../model/stub.js';
import type { Take } from './takes.js';

/** A take that is to become a stub. */
export interface Candidate {
  take: Take;
  /** The printed pattern. It is equal for requests that no recorded stub could tell apart. */
  key: string;
  scenario?: Record<string, string | undefined>;
}

function groupsOf(
  candidates: readonly Candidate[],
  keyOf: (candidate: Candidate) => string,
): [Candidate, ...Candidate[]][] {
  const groups = new Map<string, [Candidate, ...Candidate[]]>();
  for (const candidate of candidates) {
    const group = groups.get(keyOf(candidate));
    if (group) group.push(candidate);
    else groups.set(keyOf(candidate), [candidate]);
  }
  return [...groups.values()];
}

/** Keeps the newest candidate of each request. Both lists have the newest first. */
export function withoutRepeats(candidates: readonly Candidate[]): Candidate[] {
  return groupsOf(candidates, ({ key }) => key).map(([newest]) => newest);
}

/** Makes the repeats of each request the steps of a scenario. The list has the newest first. */
export function chainRepeats(
  candidates: readonly Candidate[],
  pathOf: (request: MockRequest) => string,
): void {
  const repeated = groupsOf(candidates, ({ key }) => key).filter((group) => group.length > 1);
  for (const [index, group] of repeated.entries()) {
    const segments = pathOf(group[0].take.request).split('/');
    const scenarioName = `scenario-${index + 1}-${segments.filter(Boolean).join('-')}`;
    const stateAt = (step: number): string => (step ? `${scenarioName}-${step + 1}` : FIRST_STATE);
    for (const [step, candidate] of group.toReversed().entries()) {
      candidate.scenario = {
        scenarioName,
        requiredScenarioState: stateAt(step),
        newScenarioState: step < group.length - 1 ? stateAt(step + 1) : undefined,
      };
    }
  }
}

function patternSize({ key, take }: Candidate): number {
  return key.replace(/\\[nrt]|\s/g, '').length + take.request.query.size;
}

/**
 * Orders the candidates for adding, where the last stub wins. A stub ignores extra parameters and
 * JSON members, so it would also take the requests of a fuller stub on its path. The fuller one,
 * whose pattern is longer, must therefore come later.
 */
export function inOrderOfAdding(candidates: readonly Candidate[]): Candidate[] {
  const replacements = new Map<Candidate, Candidate | undefined>();
  const routeOf = ({ take: { request } }: Candidate): string => `${request.method} ${request.path}`;
  for (const group of groupsOf(candidates, routeOf)) {
    const sorted = group
      .map((candidate) => ({ candidate, size: patternSize(candidate) }))
      .sort((a, b) => a.size - b.size);
    for (const [index, candidate] of group.entries()) {
      replacements.set(candidate, sorted[index]?.candidate);
    }
  }
  return candidates.map((candidate) => replacements.get(candidate) ?? candidate);
}
