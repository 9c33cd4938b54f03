import fc from 'fast-check';
import { expect, test } from 'vitest';
import { wiremock } from '../../src/dialects/wiremock/index.js';
import { Engine } from '../../src/engine/engine.js';
import { MemoryState } from '../../src/engine/state.js';
import { StubIndex } from '../../src/engine/stub-index.js';
import { parseJson } from '../../src/base/json-parse.js';
import { Random } from '../../src/base/random.js';
import { MockRequest } from '../../src/model/request.js';
import { Site } from '../../src/base/site.js';

// Few letters, so that stubs overlap and requests often match.
const joined = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 3 }).map((parts) => parts.join(''));
const path = joined('a', 'b', 'A', '/').map((rest) => `/${rest}`);
const url = fc
  .tuple(path, fc.constantFrom('', '', '?', '?a', '?a=b'))
  .map((parts) => parts.join(''));
const regex = fc
  .tuple(
    fc.constantFrom('/', '/', '^/', '(?i)/', '/?', '.', '\\Q/a\\E', '(?x) /'),
    joined(
      'a',
      'b',
      '/',
      'a?',
      'b*',
      'a{0}',
      '.*',
      '[ab]',
      '(a|b)',
      '|/b',
      '(?i)a',
      '\\?',
      '\\?a',
      '$',
      '(?!a)',
    ),
  )
  .map((parts) => parts.join(''));
const template = joined('a', 'b', '/', '{x}', '**').map((rest) => `/${rest}`);

const pattern = fc
  .tuple(
    fc.constantFrom('GET', 'POST', 'ANY', 'GET_OR_HEAD'),
    fc.oneof(
      ...Object.entries({
        url,
        urlPath: path,
        urlPattern: regex,
        urlPathPattern: regex,
        urlPathTemplate: template,
      }).map(([key, value]) => ({ weight: 5, arbitrary: fc.record({ [key]: value }) })),
      { weight: 1, arbitrary: fc.constant({}) },
    ),
    fc.constantFrom({}, {}, { queryParameters: { a: { absent: true } } }),
  )
  .map(([method, ...rest]) => Object.assign({ method }, ...rest));

const several = fc.array(pattern, { minLength: 1, maxLength: 3 });
const logic = fc.oneof(
  fc.record({ anyOf: several }),
  fc.record({ allOf: several }),
  fc.record({ not: pattern }),
);
const definition = fc.record({
  priority: fc.integer({ min: 4, max: 6 }),
  request: fc.oneof(
    { weight: 6, arbitrary: pattern },
    { weight: 1, arbitrary: logic.filter((each) => !each.not) },
    { weight: 1, arbitrary: fc.tuple(pattern, logic).map((parts) => Object.assign({}, ...parts)) },
  ),
});

const entry = fc.record({
  definition,
  addedAt: fc.nat(2),
  file: fc.constantFrom('a', 'b'),
  isRemoved: fc.boolean(),
});
const request = fc.record({ method: fc.constantFrom('GET', 'POST', 'HEAD'), url });

function compile(json, id) {
  return wiremock.compile(parseJson(JSON.stringify(json)), new Site(() => undefined), {
    services: { templating: 'off' },
    fallbackId: () => id,
  });
}

function engineOn(index, state) {
  return new Engine({ layers: [index], isServed: () => true }, state, new Random('unused'));
}

/** The rule of precedence, stated apart from the engine's comparison. */
function linearScan(all, given) {
  const key = ({ stub, rank }) =>
    `${9 - stub.priority} ${rank.addedAt} ${rank.file} ${String(rank.position).padStart(3, '0')}`;
  const matching = all.filter(({ stub }) =>
    stub.matchers.every((matcher) => matcher.matches(given)),
  );
  return matching.sort((a, b) => (key(a) < key(b) ? 1 : -1))[0]?.stub;
}

test('the index selects what a linear scan selects, also after removals', () => {
  const outcomes = { hits: 0, misses: 0 };
  const property = (entries, requests) => {
    const index = new StubIndex();
    const engine = engineOn(index, new MemoryState());
    const all = entries.map(({ definition, addedAt, file, isRemoved }, position) => ({
      stub: compile(definition, String(position)),
      rank: { addedAt, file, position },
      isRemoved,
    }));
    const agrees = (stubs) => {
      for (const parts of requests) {
        const expected = linearScan(stubs, new MockRequest(parts));
        expect(engine.select(new MockRequest(parts))?.id).toBe(expected?.id);
        outcomes[expected ? 'hits' : 'misses']++;
      }
    };
    for (const ranked of all) index.add(ranked);
    agrees(all);
    for (const ranked of all) if (ranked.isRemoved) index.remove(ranked);
    agrees(all.filter(({ isRemoved }) => !isRemoved));
  };
  const many = (arbitrary) => fc.array(arbitrary, { minLength: 10, maxLength: 40, size: 'max' });
  fc.assert(fc.property(many(entry), many(request), property), { seed: 1, numRuns: 500 });
  expect(Math.min(outcomes.hits, outcomes.misses)).toBeGreaterThan(3000);
});

test('of requests that select the same step before any takes it, one wins and the others select again', async () => {
  // As with a shared store, a claim lands only after other requests have had their turn.
  class SlowState extends MemoryState {
    claim = (step) => new Promise((done) => setImmediate(() => done(super.claim(step))));
  }
  const index = new StubIndex();
  const engine = engineOn(index, new SlowState());
  const first = {
    request: {},
    scenarioName: 's',
    requiredScenarioState: 'Started',
    newScenarioState: 'taken',
  };
  for (const [position, stub] of [
    compile({ request: {} }, 'rest'),
    compile(first, 'first'),
  ].entries()) {
    index.add({ stub, rank: { addedAt: 0, file: '', position } });
  }
  const matches = await Promise.all(
    [1, 2, 3].map(() => engine.claim(new MockRequest({ method: 'GET', url: '/' }))),
  );
  expect(matches.map(({ stub }) => stub.id)).toEqual(['first', 'rest', 'rest']);
});
