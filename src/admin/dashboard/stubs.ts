// The dashboard's list rows and detail views for stubs and scenarios.
import { StubRequest } from '../../analysis/probing/stub-request.js';
import { conditionsOf, outcomeOf, searchFilter, searchStubs } from '../../analysis/stub-summary.js';
import { Misuse } from '../../base/misuse.js';
import type { Problem } from '../../base/problem.js';
import { printable, shorten } from '../../base/text.js';
import type { Listing } from '../../catalog/stub-layer.js';
import { isEnabled } from '../../engine/availability.js';
import { FieldNames } from '../../instance/field-names.js';
import type { Scenario } from '../../instance/scenarios.js';
import type { Scope } from '../../instance/scope.js';
import type { MockRequest } from '../../model/request.js';
import {
  identifiedDocument,
  requestLineOf,
  revisionOf,
  sourceOf,
  type Stub,
} from '../../model/stub.js';
import { sampleOf } from './curl.js';
import { editableText } from './editing.js';
import { parameterOf, sliceOf } from './slice.js';
import type { ScenarioView, Slice, StubDetail, StubLink, StubRow, TestRequest } from './views.js';

const SHOWN_STEPS = 100;

export function linkTo(stub: Stub): StubLink {
  const { id, name } = stub;
  const { method, url } = requestLineOf(stub);
  return {
    id,
    name: name && printable(name),
    method,
    url: printable(shorten(url, 300)),
    source: printable(sourceOf(stub)),
  };
}

/** Searches both layers, since `catalog.find` gives only the winner of stubs that share an id. */
function listingOf(stub: Stub, { catalog }: Scope): Listing | undefined {
  return [catalog.transient, catalog.authored]
    .flatMap((layer) => layer.withId(stub.id) ?? [])
    .find((each) => each.stub === stub);
}

/** The problems between the stub's first line and the first line of the next stub that loaded. */
function findProblems(
  { stub: { id, location }, file }: Listing,
  problems: readonly Problem[],
): Problem[] {
  const inFile = problems.filter((problem) => problem.file === (location?.file ?? `stub ${id}`));
  if (!location || !inFile.length) return inFile;
  const next = file.stubs.find(({ stub }) => (stub.location?.line ?? 0) > location.line);
  const end = next?.stub.location?.line ?? Infinity;
  return inFile.filter(({ line = 0 }) => line >= location.line && line < end);
}

const problemCache = new WeakMap<Listing, { among: readonly Problem[]; found: Problem[] }>();

/** Caches `findProblems`. The scope's list stays the same array until a problem comes or goes. */
function problemsIn(listing: Listing, { problems }: Scope): Problem[] {
  const cached = problemCache.get(listing);
  const found = cached?.among === problems ? cached.found : findProblems(listing, problems);
  problemCache.set(listing, { among: problems, found });
  return found;
}

function rowOf(stub: Stub, hits: ReadonlyMap<string, number> | undefined, scope: Scope): StubRow {
  const listing = listingOf(stub, scope);
  return {
    ...linkTo(stub),
    answer: outcomeOf(stub),
    hits: hits && (hits.get(stub.id) ?? 0),
    origin: listing?.file.origin ?? 'memory',
    format: stub.dialect,
    isEnabled: isEnabled(stub, scope.engine.state),
    problemCount: listing ? problemsIn(listing, scope).length : 0,
  };
}

const hitsIn = ({ requests }: Scope): ReadonlyMap<string, number> | undefined =>
  requests.isDisabled ? undefined : requests.hits;

export function stubsOf(call: MockRequest, scope: Scope): Slice<StubRow> {
  const only = parameterOf(call, 'only');
  const hits = hitsIn(scope);
  const { catalog, engine } = scope;
  const passesFilter = (stub: Stub): boolean =>
    (only !== 'unused' || hits?.has(stub.id) === false) &&
    (only !== 'added' || catalog.transient.withId(stub.id) !== undefined) &&
    (only !== 'disabled' || !isEnabled(stub, engine.state));
  const found = searchStubs(scope.stubs, parameterOf(call, 'search')).filter(passesFilter);
  return sliceOf(found, call, (stub) => rowOf(stub, hits, scope));
}

function sampleFor(stub: Stub, { options }: Scope): TestRequest {
  const supplies = { fields: new Map(), headers: [], names: new FieldNames(options.fieldRules) };
  try {
    return sampleOf(
      new StubRequest(supplies, options.sources[0].files).build(identifiedDocument(stub)),
    );
  } catch (error) {
    if (!(error instanceof Misuse)) throw error;
    const note = `Complete this request to fit the stub: ${error.message}.`;
    return {
      method: stub.route.methods?.[0] ?? 'GET',
      url: requestLineOf(stub).url.replace(/^(?!\/)/, '/'),
      headers: '',
      body: '',
      note,
    };
  }
}

export function stubDetailOf(id: string, scope: Scope): StubDetail | undefined {
  const listing = scope.catalog.find(id);
  if (!listing) return undefined;
  const { stub } = listing;
  const { authored } = scope.catalog.holders(id);
  const native = stub.asNative?.();
  return {
    ...rowOf(stub, hitsIn(scope), scope),
    priority: stub.priority,
    conditions: conditionsOf(stub),
    revision: revisionOf(stub),
    isPersistent: authored?.stub.persistent === true && scope.files.isWritable,
    text: editableText(native?.document ?? stub.document, listing),
    losses: native?.losses ?? [],
    problems: problemsIn(listing, scope),
    sample: sampleFor(stub, scope),
  };
}

function scenarioOf({ name, state, possibleStates: states, stubs }: Scenario): ScenarioView {
  const steps = stubs.toReversed().flatMap((stub) => {
    const { requiredState, otherStates = [], newState: to } = stub.scenario ?? {};
    const sources =
      requiredState === undefined && otherStates.length
        ? otherStates
        : [requiredState, ...otherStates];
    return sources.map((from) => ({ stub, from, to }));
  });
  const shown = steps.slice(0, SHOWN_STEPS).map((step) => ({ ...step, stub: linkTo(step.stub) }));
  return { name, state, states, steps: shown, stepCount: steps.length };
}

export function scenariosOf(call: MockRequest, { scenarios }: Scope): Slice<ScenarioView> {
  const matchesSearch = searchFilter(parameterOf(call, 'search'));
  return sliceOf(
    scenarios.all.filter(({ name }) => matchesSearch(name.toLowerCase())),
    call,
    scenarioOf,
  );
}
