import { describe, expect, test } from 'vitest';
import { runIn, sampleFolder, stub } from '../support/mockctl.js';

async function check(files, ...args) {
  const { code, stdout } = await runIn(files, ['check', '--json', ...args]);
  return { code, ...JSON.parse(stdout) };
}

const yaml = (...stubs) => ({ 'mappings/a.yaml': stubs.map((each) => `- ${each}`).join('\n') });
const withFile = (name) => yaml(`{request: {url: /a}, response: {bodyFileName: '${name}'}}`);
const step = (from, to) =>
  `{scenarioName: s, requiredScenarioState: ${from}, ${to ? `newScenarioState: ${to}, ` : ''}request: {url: /a}}`;

describe('it finds', () => {
  test.each([
    [
      'a misspelt key',
      yaml('{request: {urlpath: /a}}'),
      '1:14 warning unknown-key',
      /Did you mean "urlPath"/,
    ],
    [
      'a query in a path',
      yaml('{request: {urlPath: "/a?page=1"}}'),
      '1:14 error query-in-path',
      /Move "page=1"/,
    ],
    [
      'a host in a URL',
      yaml('{request: {url: "https://shop.test/a"}}'),
      '1:14 error host-in-path',
      /Write "\/a"/,
    ],
    [
      'a host in a regex',
      yaml('{request: {urlPattern: "http://a.test/.*"}}'),
      '1:14 error host-in-path',
      /request.host/,
    ],
    [
      'a regex in a path',
      yaml('{request: {urlPath: "/a/[0-9]+"}}'),
      '1:14 warning regex-in-path',
      /urlPathPattern/,
    ],
    [
      'a variable in a path',
      yaml('{request: {url: "/a/{id}"}}'),
      '1:14 warning regex-in-path',
      /urlPathTemplate/,
    ],
    [
      'a query inside anyOf',
      yaml('{request: {anyOf: [{urlPath: "/a?b=1"}]}}'),
      '1:23 error query-in-path',
      /anyOf\[0\]/,
    ],
    [
      'a tag with templating off',
      yaml('{response: {body: "{{request.url}}"}}'),
      '1:15 warning templating-off',
      /response-template/,
    ],
    [
      'a tag in a body file with templating off',
      { ...withFile('a.txt'), '__files/a.txt': '{{now}}' },
      '1:35 warning templating-off',
      /names a file/,
    ],
    [
      'an unknown helper',
      yaml('{response: {body: "{{jsonpath a b}}", transformers: [response-template]}}'),
      '1:15 warning unknown-helper',
      /jsonPath/,
    ],
    [
      'an unquoted tag',
      { 'mappings/a.yaml': 'response:\n  body: {{request.url}}\n' },
      '2:9 error unquoted-template',
      /quotes/,
    ],
    ['a missing body file', withFile('a.json'), '1:35 error body-file-missing', /a\.json/],
    [
      'a missing expected body',
      yaml('{request: {bodyPatterns: [{equalToJsonFile: a.json}]}}'),
      '1:30 error body-file-missing',
      /a\.json/,
    ],
    [
      'a body file in another case',
      { ...withFile('Dir/A.json'), '__files/dir/a.json': '1' },
      '1:35 error body-file-case',
      /dir\/a\.json/,
    ],
    [
      'an unused body file',
      { ...withFile('a.json'), '__files/a.json': '1', '__files/b.json': '2' },
      '1:1 warning body-file-unused',
      /No stub uses/,
    ],
    [
      'an equal stub',
      yaml('{request: {url: /a}}', '{request: {url: /a}}'),
      '1:3 warning hidden-stub',
      /a.yaml:2 .* comes later/,
    ],
    [
      'a stub behind a wider one',
      yaml(
        '{request: {method: GET, url: "/a/1?b", headers: {A: {equalTo: b}}}}',
        '{request: {urlPathTemplate: "/a/{id}"}}',
      ),
      '1:3 warning hidden-stub',
      /"priority": 4/,
    ],
    [
      'a stub behind a priority',
      yaml(
        '{priority: 1, request: {urlPattern: "/a.*"}}',
        '{request: {urlPathPattern: "/a/[a-z]+"}}',
      ),
      '2:3 warning hidden-stub',
      /lower priority/,
    ],
    [
      'a misspelt state',
      yaml(step('Started', 'paid'), step('payed')),
      '2:21 warning unreachable-state',
      /Use one of "Started", "paid"/,
    ],
    [
      'a state that only leads to itself',
      yaml(step('Started'), step('x', 'x')),
      '2:21 warning unreachable-state',
      /never reaches/,
    ],
    [
      'a duplicate id',
      yaml('{id: a, request: {url: /a}}', '{id: a, request: {url: /b}}'),
      '1:3 warning duplicate-id',
      /a.yaml:2/,
    ],
    [
      'a weight in a sequence',
      yaml('{responses: [{weight: 2}]}'),
      '1:17 warning ignored-key',
      /random/,
    ],
  ])('%s', async (_, files, summary, words) => {
    const { code, problems } = await check(files);
    expect(
      problems.map(({ line, column, severity, code }) => `${line}:${column} ${severity} ${code}`),
    ).toEqual([summary]);
    expect(`${problems[0].message} ${problems[0].fix}`).toMatch(words);
    expect(code).toBe(summary.includes('error') ? 1 : 0);
  });

  test('that a folder has no stubs, or does not exist', async () => {
    expect(await check({ 'mappings/': '' }, '--strict')).toMatchObject({
      code: 1,
      problems: [{ code: 'not-found' }],
    });
    expect(await check({}, 'gone')).toMatchObject({
      code: 1,
      stubs: 0,
      problems: [{ code: 'not-found', line: null }],
    });
  });
});

describe('it is silent on', () => {
  test('the sample', async () => {
    expect(await runIn(sampleFolder(), ['check', '--strict'])).toMatchObject({
      code: 0,
      stdout: '',
      stderr: '',
    });
  });

  const urls = [
    '/Products(1)/$count',
    '/a.json',
    '/v1.0/a+b',
    '/a?next=http://b.test/c',
    '/a?ids[]=1',
    '/a:batchGet',
    '/a?q=*',
  ];
  test.each([
    ['odd but literal URLs', yaml(...urls.map((url) => JSON.stringify({ request: { url } })))],
    ['tags for another engine', yaml('{response: {body: "<p>{{ user.name }}</p>"}}')],
    [
      'tags that are meant as text',
      yaml(
        '{response: {body: "{{request.url}}", transformerParameters: {disableTemplating: true}}}',
      ),
    ],
    [
      'tags under mockctl.yaml',
      {
        ...yaml('{response: {body: "{{request.url}}"}}'),
        'mockctl.yaml': 'globalResponseTemplating: true',
      },
    ],
    [
      'a narrower stub that wins',
      yaml('{request: {urlPath: /a}}', '{request: {urlPath: /a, headers: {A: {equalTo: b}}}}'),
    ],
    ['a fallback', yaml('{request: {url: /a}}', '{priority: 9, request: {}}')],
    ['another method', yaml('{request: {url: /a}}', '{request: {method: GET, url: /a}}')],
    ['any query beside none', yaml('{request: {urlPath: /a}}', '{request: {url: /a}}')],
    ...['times: 1', 'ttlMilliseconds: 5', 'disabled: true'].map((key) => [
      `a winner with ${key}`,
      yaml('{request: {url: /a}}', `{${key}, request: {url: /a}}`),
    ]),
    ['the steps of a scenario', yaml(step('Started', 'b'), step('b', 'c'), step('c', 'Started'))],
    [
      'a state that any state leads to',
      yaml('{scenarioName: s, newScenarioState: b, request: {url: /b}}', step('b')),
    ],
    [
      'a warning that its stub declines',
      yaml(
        '{scenarioName: s, requiredScenarioState: down, request: {}, metadata: {ignoreProblems: [unreachable-state]}}',
      ),
    ],
    [
      'files that a template may name',
      {
        ...yaml(
          '{response: {bodyFileName: "users/{{request.path.1}}.json", transformers: [response-template]}}',
        ),
        '__files/users/7.json': '7',
      },
    ],
    [
      'files that are served by name, or expected',
      {
        ...yaml('{request: {bodyPatterns: [{equalToJsonFile: order.json}]}}'),
        '__files/order.json': '{}',
        '__files/.gitkeep': '',
        '__files/index.html': '<img src="logo.png">',
        '__files/logo.png': 'x',
      },
    ],
  ])('%s', async (_, files) => {
    expect(await check(files, '--strict')).toMatchObject({ code: 0, problems: [] });
  });

  test('what the rest of mappings/ may account for', async () => {
    const files = {
      ...yaml(step('b')),
      'mappings/b.yaml': `{response: {bodyFileName: b.json}}`,
      '__files/b.json': '1',
    };
    expect(await check(files, 'mappings/a.yaml')).toEqual({ code: 0, stubs: 1, problems: [] });
  });
});

describe('its output', () => {
  const files = {
    ...yaml('{request: {urlpath: /a}}'),
    'mappings/b,1.json': stub('/b', 'B', { priority: '5%' }),
  };

  test('is text with a summary, and it writes nothing', async () => {
    const { dir, code, stdout, stderr } = await runIn(files, ['check']);
    expect(stdout).toMatch(
      /^mappings\/a.yaml:1:14 warning .*\n {2}Did you mean "urlPath"\? \[unknown-key\]\nmappings\/b,1.json:8:3 error/,
    );
    expect([code, stderr, dir.list()]).toEqual([
      1,
      '1 stub: 1 error, 1 warning\n',
      Object.keys(files),
    ]);
  });

  test('is JSON with all fields', async () => {
    const { stubs, problems } = await check(files);
    const place = { file: 'mappings/a.yaml', line: 1, column: 14 };
    expect(stubs).toBe(1);
    expect(problems[0]).toMatchObject({
      severity: 'warning',
      code: 'unknown-key',
      ...place,
      fix: 'Did you mean "urlPath"?',
    });
  });

  test('is annotations, with their separators escaped', async () => {
    const lines = (await runIn(files, ['check', '--format', 'github'])).stdout
      .trimEnd()
      .split('\n');
    expect(lines).toEqual([
      expect.stringMatching(
        /^::warning file=mappings\/a.yaml,line=1,col=14,title=mockctl%3A unknown-key::request.urlpath .*%0ADid/,
      ),
      expect.stringMatching(
        /^::error file=mappings\/b%2C1.json,line=8,col=3,.*::priority .*"5%25"/,
      ),
    ]);
  });

  test('--strict fails on a warning, unless it is ignored', async () => {
    const warned = yaml('{request: {urlpath: /a}}');
    expect((await check(warned, '--strict')).code).toBe(1);
    expect((await check(warned, '--strict', '--ignore', 'unknown-key')).code).toBe(0);
    const misspelt = await runIn(warned, ['check', '--ignore', 'unknown-keys']);
    expect([misspelt.code, misspelt.stderr]).toEqual([
      2,
      expect.stringContaining('Did you mean "unknown-key"?'),
    ]);
  });
});
