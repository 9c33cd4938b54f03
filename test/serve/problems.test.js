import { beforeAll, describe, expect, test } from 'vitest';
import { Folder } from '../support/folder.js';
import { send } from '../support/http.js';
import { serve } from '../support/mockctl.js';
import { launch, MOCKCTL, printedPort } from '../support/process.js';

const TEMPLATE = 'response:\n  transformers: [response-template]\n  ';
const LAUGHS = [...'abcdefghi']
  .map((name, n, all) => `${name}: &${name} [${Array(9).fill(n ? `*${all[n - 1]}` : 1)}]`)
  .join('\n');

/**
 * The text of a file, then its one problem: "line:column severity code", and what its message and
 * fix say.
 */
const CASES = {
  json: [
    [
      '{\n "request": {}\n "response": {}\n}',
      '3:2 error bad-json',
      /expected "," or "}".*missing comma/,
    ],
    [
      '{"request": {"urlPattern": "/\\d+"}}',
      '1:30 error bad-json',
      /\\d is not an escape.*write two/,
    ],
    ['{"response": {"body": "a\nb"}}', '1:25 error bad-json', /line break/],
    ['{"response": {"status": {{code}}}}', '1:26 error bad-json', /a key in quotes/],
    ['{"request": {}}\n{"request": {}}', '2:1 error bad-json', /"mappings"/],
    ['{"request": {}}}', '1:16 warning bad-json', /spare bracket/],
    ['', '1:1 error bad-json', /empty/],
    ['['.repeat(5000), '1:1001 error bad-json', /nested more than 1000 deep/],
    [
      Buffer.from('{"name": "\xc3\xa9",\n"id": "caf\xe9"}', 'latin1'),
      '2:11 error bad-encoding',
      /mixes UTF-8/,
    ],
    ['{"request": {}, "request": {}}', '1:17 warning duplicate-key', /"request" is repeated/],
    ['{"name": "app"}', '1:1 warning not-a-stub', /passed over/],
    ['{"mappings": {"request": {}}}', '1:2 error wrong-type', /must be a list/],
    ['[{"request": {}}, 5]', '1:19 error wrong-type', /must be an object, but is 5/],
  ],
  yaml: [
    ['request:\n\turl: /a', '2:1 error bad-yaml', /Indent with spaces/],
    ['request: {}\nrequest: {}', '2:1 error bad-yaml', /unique/],
    ['request: *missing', '1:10 error bad-yaml', /has no anchor/],
    ['request: &loop\n  host: *loop', '2:9 error bad-yaml', /contains it/],
    ['request: !include other.yaml', '1:10 error bad-yaml', /!include/],
    [LAUGHS, '7:29 error bad-yaml', /aliases expand/],
    ['response:\n  body: {{request.url}}', '2:9 error unquoted-template', /in quotes/],
    ['response:\n  body: {{request.url}} and more', '2:9 error unquoted-template', /in quotes/],
    [
      'response:\n  status: ok',
      '2:3 error wrong-type',
      /response.status must be a whole number, but is "ok"/,
    ],
    ['response:\n  status: 42', '2:3 error bad-value', /100 or more/],
    ['response:\n  body: {a: 1}', '2:3 error wrong-type', /Use jsonBody/],
    ['response:\n  fault: EMPTY_RESPONCE', '2:3 error bad-value', /Did you mean "EMPTY_RESPONSE"/],
    ['response:\n  base64Body: "hi!"', '2:3 error bad-value', /not base64/],
    ['response:\n  headers:\n    X A: b', '3:5 error bad-value', /header name/],
    [
      'response:\n  delayDistribution: {type: uniform, lower: 9, upper: 1}',
      '2:3 error bad-value',
      /Swap/,
    ],
    [
      'response:\n  delayDistribution: {type: lognormal, median: 9}',
      '2:3 error bad-value',
      /lacks "sigma"/,
    ],
    ['response:\n  statusCode: 201', '2:3 warning unknown-key', /Did you mean "status"/],
    ['response: {}\nstatus: 201', '2:1 warning unknown-key', /Move it to response/],
    ['request:\n  urlpath: /a', '2:3 warning unknown-key', /Did you mean "urlPath"/],
    ['request:\n  urlPathPattern: /a/{id}', '2:3 error bad-regex', /character 4.*urlPathTemplate/],
    [
      'request:\n  urlPath: /a?page=1',
      '2:3 error query-in-path',
      /Move "page=1" to request.queryParameters/,
    ],
    ['request:\n  url: orders', '2:3 warning never-matches', /does not start with "\/"/],
    ['request:\n  method: GTE', '2:3 warning never-matches', /Did you mean "GET"/],
    ['request:\n  url: /a\n  urlPath: /b', '3:3 warning ignored-key', /"url" wins/],
    [
      'request:\n  headers:\n    Accept: text/csv',
      '3:5 error wrong-type',
      /\{"equalTo": "text\/csv"\}/,
    ],
    [
      'request:\n  headers:\n    Accept:\n      equalsTo: a',
      '3:5 error bad-matcher',
      /Did you mean "equalTo"/,
    ],
    ['request:\n  host:\n    contains: a\n    matches: b', '4:5 warning ignored-key', /"and"/],
    [
      'request:\n  host: {contains: a, caseInsensitive: true}',
      '2:23 warning ignored-key',
      /\(\?i\)/,
    ],
    [
      'request:\n  bodyPatterns:\n    - contains: a\n    - matchesJsonPath: $[?(@.a = 1)]',
      '4:7 error bad-json-path',
      /"=" is not an operator/,
    ],
    [
      'request:\n  bodyPatterns:\n    - equalToJson: "{a"',
      '3:7 error bad-json',
      /bodyPatterns\[0\].equalToJson/,
    ],
    [
      'request:\n  bodyPatterns:\n    - equalToXml: <a><b></a>',
      '3:7 error bad-xml',
      /line 1, character 7/,
    ],
    [
      'request:\n  bodyPatterns:\n    - equalToXml: <a>${xmlunit.ignore}</a>',
      '3:7 warning ignored-key',
      /enablePlaceholders/,
    ],
    [
      'request:\n  bodyPatterns:\n    - matchesXPath: /a[',
      '3:7 warning never-matches',
      /not valid XPath/,
    ],
    [
      'request:\n  bodyPatterns:\n    - matchesXPath: /a[ends-with(., "x")]',
      '3:7 warning never-matches',
      /ends-with\(\) is not/,
    ],
    [
      'request:\n  bodyPatterns:\n    - matchesXPath: /s:a',
      '3:7 warning never-matches',
      /prefix "s".*xPathNamespaces/s,
    ],
    [
      'request:\n  bodyPatterns:\n    - matchesJsonSchema: {$ref: other.json}',
      '3:7 warning never-matches',
      /other.json/,
    ],
    [
      'request:\n  headers:\n    A: {after: tomorrow}',
      '3:9 warning never-matches',
      /is not a date/,
    ],
    [
      'request:\n  headers:\n    A: {after: now +3 weeks}',
      '3:9 error bad-value',
      /"\+3 weeks" is not an offset/,
    ],
    [
      'request:\n  multipartPatterns:\n    - matchingType: any',
      '3:7 error bad-value',
      /Did you mean "ANY"/,
    ],
    [
      'response: {}\npostServeActions:\n  webhook: {method: POST}',
      '3:3 error bad-value',
      /lacks "url"/,
    ],
    [
      'response: {}\npostServeActions:\n  audit: {}',
      '3:3 warning unsupported',
      /"audit", a Java extension/,
    ],
    ['request:\n  customMatcher: {name: x}', '2:3 warning unsupported', /Java extension/],
    ['response:\n  proxyBaseUrl: localhost:1', '2:3 error bad-value', /not an http or https URL/],
    [
      'response:\n  transformers: [body-transformer]',
      '2:18 warning unsupported',
      /"body-transformer"/,
    ],
    ['request: {}\nnewScenarioState: b', '2:1 warning ignored-key', /scenarioName/],
    ['response:\n  bodyFileName: none.json', '2:3 warning body-file-missing', /__files\/none.json/],
    [
      `${TEMPLATE}body: |\n    one\n    {{#each a}}{{/if}}`,
      '3:3 error bad-template',
      /line 2 of its text.*\{\{\/if\}\} does not close \{\{#each a\}\}/,
    ],
    [
      `${TEMPLATE}headers: {A: '{{upper (lower a}}'}`,
      '3:13 error bad-template',
      /\{\{upper \(lower a\}\} cannot be read/,
    ],
    [`${TEMPLATE}body: '{{fnow offset=1}}'`, '3:3 warning unknown-helper', /Did you mean "now"/],
    [
      `${TEMPLATE}body: '{{jsonpath a b}}'`,
      '3:3 warning unknown-helper',
      /Did you mean "jsonPath"/,
    ],
  ],
};

describe('a mistake in a file is reported at its place, with the cause and the fix', () => {
  const cases = Object.entries(CASES).flatMap(([format, list]) =>
    list.map(([text, summary, words], index) => ({
      file: `mappings/${index}.${format}`,
      text,
      summary,
      words,
    })),
  );
  let problems;

  beforeAll(async () => {
    const dir = new Folder(Object.fromEntries(cases.map(({ file, text }) => [file, text])));
    const running = launch([...MOCKCTL, 'serve', '--port', '0'], { cwd: dir.root });
    ({ problems } = (await send(await printedPort(running), { url: '/__admin/problems' })).json);
    await running.stop();
    dir.remove();
  });

  test.each(cases)('$file: $summary', ({ file, summary, words }) => {
    const found = problems.filter((problem) => problem.file === file);
    expect(
      found.map(({ line, column, severity, code }) => `${line}:${column} ${severity} ${code}`),
    ).toEqual([summary]);
    expect(`${found[0].message} ${found[0].fix}`).toMatch(words);
  });
});

test('the terminal, the admin API and the 404 page show the same problem', async () => {
  const server = await serve({ 'mappings/orders.yaml': 'request:\n  urlPath: /orders?page=1\n' });
  const printed = `mappings/orders.yaml:2:3 error request.urlPath contains "?", so it can never match.
  Move "page=1" to request.queryParameters, or use request.url. [query-in-path]\n`;
  await expect.poll(() => server.stderr).toBe(printed);
  expect((await server.get('/orders?page=1')).text).toContain(printed);
  expect(await server.problems()).toEqual([
    {
      severity: 'error',
      code: 'query-in-path',
      file: 'mappings/orders.yaml',
      line: 2,
      column: 3,
      path: 'request.urlPath',
      pointer: '/request/urlPath',
      message: 'request.urlPath contains "?", so it can never match.',
      fix: 'Move "page=1" to request.queryParameters, or use request.url.',
    },
  ]);
});

test('a syntax error in a body file is a problem at load, at the line of that file', async () => {
  const files = {
    'mappings/a.json': { response: { bodyFileName: 'a.txt' } },
    '__files/a.txt': 'one\n  {{#if a}}',
  };
  const server = await serve(files, ['--global-response-templating']);
  expect(await server.problems()).toMatchObject([
    { code: 'bad-template', file: '__files/a.txt', line: 2, column: 3 },
  ]);
  expect(await server.answer('/')).toBe(500);
});
