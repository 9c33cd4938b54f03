import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SUITES } from '../conformance/player.js';
import { FUZZ, SEED } from '../support/fuzz.js';
import { serve } from '../support/mockctl.js';

const ODD = [
  null,
  true,
  0,
  -1,
  1.5,
  1e21,
  '',
  ' ',
  '(',
  '{{',
  '{{x y}}',
  '$[',
  '<',
  '\n',
  '\0',
  '\ud800',
  '__proto__',
  [],
  [null],
  [[]],
  {},
  { a: null },
  JSON.parse('{"__proto__":{"a":1}}'),
];

/** Those that would call out, wait, or claim a coding that their body lacks. */
const ACTIVE =
  /proxy|forward|webhook|Listeners|postServe|delay|dribble|sse|socket|error|fault|connectionOptions|encoding/i;

function placesIn(value, path = []) {
  const inner =
    value && typeof value === 'object'
      ? Object.keys(value).flatMap((key) => placesIn(value[key], [...path, key]))
      : [];
  return path.length ? [path, ...inner] : inner;
}

function withValue(stub, path, value) {
  const copy = structuredClone(stub);
  path.slice(0, -1).reduce((holder, key) => holder[key], copy)[path.at(-1)] = value;
  return copy;
}

test.each([
  ['wiremock', ['POST', '/__admin/mappings'], 422],
  ['mockserver', ['PUT', '/mockserver/expectation'], 400],
])(
  'a %s stub with any value in any place is refused with a cause, or answers',
  async (peer, [method, url], refused) => {
    const cases = SUITES.flatMap((suite) => (suite.peer === peer ? suite.cases : []))
      .flatMap(({ stubs = [], steps }) => stubs.map((stub) => ({ stub, step: steps[0] })))
      .filter(
        ({ stub, step }) =>
          placesIn(stub).length &&
          !step.to &&
          !/^\/(__admin|mockserver)/.test(step.url) &&
          !ACTIVE.test(JSON.stringify(stub)),
      );
    const server = await serve(undefined, ['--no-persist']);
    const statuses = new Set();
    const mutations = fc.tuple(fc.constantFrom(...cases), fc.nat(), fc.constantFrom(...ODD));
    for (const [{ stub, step }, at, value] of fc.sample(mutations, {
      seed: SEED,
      numRuns: 400 * FUZZ,
    })) {
      const json = withValue(stub, placesIn(stub)[at % placesIn(stub).length], value);
      const added = await server.request(method, url, { json });
      statuses.add(added.status);
      const replies =
        added.status === 201
          ? [
              await server.request(step.method ?? 'GET', step.url, step),
              await server.admin('GET', '/mappings'),
              await server.admin('POST', '/reset'),
            ]
          : [];
      expect([
        json,
        [added, ...replies]
          .map(({ text, error }) => error ?? text)
          .filter((text) => /^(broken|timeout)$|internal-error/.test(text)),
      ]).toEqual([json, []]);
    }
    expect([...statuses].sort()).toEqual([201, refused]);
  },
);
