import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mockServer } from '../../src/dialects/mockserver/index.js';
import { wiremockNet } from '../../src/dialects/wiremock-net/index.js';
import { wiremock } from '../../src/dialects/wiremock/index.js';
import { StubIndex } from '../../src/engine/stub-index.js';
import { parseJson } from '../../src/base/json-parse.js';
import { MockRequest } from '../../src/model/request.js';
import { Site } from '../../src/base/site.js';
import { holds } from '../support/fuzz.js';

const pick = fc.constantFrom;
const text = pick('a', 'A', '1', '1.0', '');
const scalar = pick('"a"', '"A"', '"1"', '1', '1.0', '10e-1', 'true', '"true"', 'null');
const json = fc.oneof(
  fc
    .tuple(
      pick(
        '{"k":#}',
        '{"k":#,"l":#}',
        '{"k":{"k":#}}',
        '{"k":[#,#]}',
        '[{"k":#},{"k":#}]',
        '[#,#]',
        '#',
      ),
      scalar,
      scalar,
    )
    .map(([form, a, b]) => form.replace('#', a).replace('#', b)),
  pick('{"k":"${json-unit.any-string}"}', '{}', '{k:a}'),
);
const one = fc.oneof(
  fc.record({ equalTo: text, caseInsensitive: fc.boolean() }),
  pick({ absent: true }, { not: { equalTo: 'a' } }, { or: [{ equalTo: 'a' }, { equalTo: '1' }] }),
);
const several = fc.oneof(
  one,
  one,
  ...['hasExactly', 'includes'].map((key) =>
    fc.record({ [key]: fc.array(one, { minLength: 1, maxLength: 2 }) }),
  ),
);
const equalToJson = fc.record({
  equalToJson: json.filter((each) => each !== '{k:a}'),
  ignoreArrayOrder: fc.boolean(),
  ignoreExtraElements: fc.boolean(),
});
const filter = fc
  .tuple(
    pick(
      '$[?(@.k#)]',
      '$.k[?(@#)]',
      '$[?(@.k.k#)]',
      '$[?(@.k# && @.l)]',
      '$[?(@.k# || @.l)]',
      '$[?(!(@.k#))]',
      '$..[?(@.k#)]',
      '$[?($.k#)]',
    ),
    pick('==', '===', '!='),
    scalar,
  )
  .map(([form, sign, value]) => form.replace('#', ` ${sign} ${value}`));
const atPath = fc
  .tuple(pick('$.k', '$.k[0]', '$..k', '$[*].k'), fc.oneof(one, equalToJson))
  .map(([expression, inner]) => ({ expression, ...inner }));
const body = fc.oneof(one, equalToJson, fc.record({ matchesJsonPath: fc.oneof(filter, atPath) }));
const named = (value) => fc.record({ k: value });
const some = (members) =>
  fc
    .subarray(Object.keys(members), { minLength: 1, maxLength: 2 })
    .chain((keys) => fc.record(Object.fromEntries(keys.map((key) => [key, members[key]]))));

const marked = fc
  .tuple(
    pick('k', 'K', '!k', '?k'),
    fc.array(pick('a', 'A', '!a', '1', '.*'), { minLength: 1, maxLength: 2 }),
  )
  .map((pair) => Object.fromEntries([pair]));
const definition = fc.oneof(
  {
    weight: 3,
    arbitrary: some({
      queryParameters: named(several),
      headers: named(several),
      cookies: named(one),
      formParameters: named(several),
      bodyPatterns: fc.tuple(body),
    }).map((request) => [wiremock, { request }]),
  },
  fc
    .tuple(pick('/{k}/{l}', '/{l}/{k}'), one)
    .map(([urlPathTemplate, k]) => [
      wiremock,
      { request: { urlPathTemplate, pathParameters: { k } } },
    ]),
  some({
    queryStringParameters: marked,
    headers: marked,
    body: fc
      .tuple(
        fc.oneof(
          fc.record({ type: pick('JSON'), json }),
          fc.record({ type: pick('JSON_PATH'), jsonPath: filter }),
        ),
        fc.record({ not: fc.boolean(), optional: fc.boolean() }),
      )
      .map((parts) => Object.assign({}, ...parts)),
  }).map((httpRequest) => [mockServer, { httpRequest, httpResponse: {} }]),
  fc
    .record({
      Name: pick('ExactMatcher', 'JsonMatcher', 'JsonPartialMatcher'),
      Pattern: json,
      RejectOnMatch: fc.boolean(),
    })
    .map((Matcher) => [wiremockNet, { Request: { Body: { Matcher } }, Response: {} }]),
);

const values = fc.array(text, { maxLength: 2 });
const request = fc
  .tuple(
    pick('/a/1', '/1/a'),
    values,
    values,
    fc.oneof(
      json,
      json,
      text,
      text.map((each) => `k=${each}`),
    ),
  )
  .map(([path, query, headers, sent]) => ({
    method: 'POST',
    url: `${path}?${query.map((each) => `k=${each}`).join('&')}`,
    rawHeaders: [
      ...headers.flatMap((each) => ['K', each, 'Cookie', `k=${each}`]),
      'Content-Type',
      sent.startsWith('k=') ? 'application/x-www-form-urlencoded' : 'application/json',
    ],
    body: Buffer.from(sent),
  }));

test('among many stubs on one route, the index passes over none that matches, and over many that do not', async () => {
  const counts = { matching: 0, tried: 0, all: 0 };
  const many = (arbitrary) => fc.array(arbitrary, { minLength: 20, maxLength: 40, size: 'max' });
  await holds(150, many(definition), many(request), (definitions, requests) => {
    const context = { services: { templating: 'off' }, fallbackId: () => 'id' };
    const compile = ([dialect, plain]) =>
      dialect.compile(parseJson(JSON.stringify(plain)), Site.detached(), context);
    const index = new StubIndex();
    const stubs = definitions.map(compile).filter(Boolean);
    for (const [position, stub] of stubs.entries()) {
      index.add({ stub, rank: { addedAt: 0, file: '', position } });
    }
    for (const given of requests.map((parts) => new MockRequest(parts))) {
      const tried = new Set();
      index.find(given, 'matching', ({ stub }) => !tried.add(stub));
      const matching = stubs.filter(({ matchers }) =>
        matchers.every((each) => each.matches(given)),
      );
      expect(matching.filter((stub) => !tried.has(stub)).map(({ document }) => document)).toEqual(
        [],
      );
      counts.matching += matching.length;
      counts.tried += tried.size;
      counts.all += stubs.length;
    }
  });
  expect(counts.matching).toBeGreaterThan(counts.all / 20);
  expect(counts.tried).toBeLessThan(counts.all * 0.8);
});
