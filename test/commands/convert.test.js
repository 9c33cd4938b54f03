import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { observe } from '../conformance/observe.js';
import { send } from '../support/http.js';
import { folder, runIn, sampleFolder, serve, stub } from '../support/mockctl.js';
import { PROJECT } from '../support/process.js';

async function converted(files, ...args) {
  const out = folder();
  return { out, ...(await runIn(files, ['convert', '.', '--out', out.root, ...args])) };
}

/** Serves both folders, and gives what each answers to the steps. */
async function answersOf(dirs, steps) {
  const play = async (dir) => {
    const server = await serve(dir, ['--no-persist']);
    const seen = [];
    for (const step of steps) {
      seen.push([
        step.url ?? step,
        observe(await send(server.port, step.url ? step : { url: step }), {
          headers: ['Content-Type', 'Set-Cookie'],
        }),
      ]);
    }
    return seen;
  };
  return Promise.all(dirs.map(play));
}

describe("MockServer's recorded cases answer the same once converted", () => {
  // docs/convert.md lists these rules, which native matchers do not have.
  const DIFFERENT = /names and values ignore case|cookies in map form|1 differs from 1\.0/;
  const isPlain = ({ name, stubs, steps }) =>
    stubs?.length &&
    !DIFFERENT.test(name) &&
    !/<<|"delay|timeToLive/.test(JSON.stringify(stubs)) &&
    !steps.some(({ url }) => url.startsWith('/mockserver'));

  test.each([
    ['mockserver-matching', 'yaml', 45],
    ['mockserver-actions', 'json', 15],
  ])('%s, as %s', async (suite, format, leastNative) => {
    const cases = JSON.parse(
      readFileSync(join(PROJECT, `test/conformance/cases/${suite}.json`), 'utf8'),
    ).cases.filter(isPlain);
    // A header keeps the cases apart in one folder.
    const tagged = (request = {}, at) => {
      const { headers = {} } = request;
      return {
        ...request,
        headers: Array.isArray(headers)
          ? [...headers, { name: 'X-Case', values: [at] }]
          : { ...headers, 'X-Case': at },
      };
    };
    const usable = cases.filter(
      ({ stubs }) =>
        !stubs.some(
          ({ httpRequest, httpResponseTemplate }) =>
            httpRequest?.not || httpRequest?.specUrlOrPayload || httpResponseTemplate,
        ),
    );
    const files = usable.map(({ stubs }, at) => [
      `mappings/${at}.json`,
      stubs.map((each) => ({
        ...each,
        id: undefined,
        httpRequest: tagged(each.httpRequest, String(at)),
      })),
    ]);
    const { dir, out, code } = await converted(Object.fromEntries(files), '--format', format);
    const steps = usable.flatMap((each, at) =>
      each.steps.map((step) => ({ ...step, headers: { ...step.headers, 'X-Case': at } })),
    );
    const [before, after] = await answersOf([dir, out], steps);
    expect([code, after]).toEqual([0, before]);
    expect(
      out.list().filter((name) => !out.read(name).includes('httpRequest')).length,
    ).toBeGreaterThan(leastNative);
  });
});

test("WireMock.Net's mappings answer the same, with their order, scenarios and files", async () => {
  const matcher = (name, Pattern, rest) => ({ Name: `${name}Matcher`, Pattern, ...rest });
  const { dir, out, stderr } = await converted({
    '__admin/mappings/a.json': [
      {
        Title: 'Narrow',
        Request: {
          Path: '/a/*',
          Methods: ['get'],
          Params: [{ Name: 'n', Matchers: [matcher('Regex', String.raw`\d`)] }],
        },
        Response: { BodyAsJson: { a: 1 } },
      },
      {
        Request: { Path: '/a/*' },
        Response: { StatusCode: 202, Body: '{{text}}', Headers: { 'Content-Type': 'text/plain' } },
      },
      {
        Request: {
          Path: '/b c',
          Body: {
            Matchers: [
              matcher('JsonPartial', { a: [1] }),
              matcher('Wildcard', 'X*', { IgnoreCase: true }),
            ],
          },
        },
        Response: { BodyAsFile: 'b.txt' },
      },
      {
        Request: {
          Path: '/h',
          Headers: [{ Name: 'X-A', Matchers: [matcher('Exact', 'no', { RejectOnMatch: true })] }],
        },
        Response: { BodyAsBytes: 'AP8=' },
      },
      { Request: { Path: '/s' }, Response: { Body: 'one' }, Scenario: 's', SetStateTo: 'next' },
      { Request: { Path: '/s' }, Response: { Body: 'two' }, Scenario: 's', WhenStateIs: 'next' },
    ],
    '__admin/mappings/b.txt': 'B',
  });
  const posts = ['{"a":[2,1],"b":1}', 'xy', 'y'].map((body) => ({
    method: 'POST',
    url: '/b%20c',
    body,
  }));
  const headed = ['no', 'yes'].map((value) => ({ url: '/h', headers: { 'X-A': value } }));
  const [before, after] = await answersOf(
    [dir, out],
    ['/a/1?n=x1', '/a/1?n=x', '/A/1', ...posts, '/h', ...headed, '/s', '/s', '/s'],
  );
  expect(before.map(([, { status }]) => status)).toEqual([
    200, 202, 404, 200, 200, 404, 404, 404, 200, 200, 200, 200,
  ]);
  expect([after, out.list()]).toEqual([before, ['__files/b.txt', 'mappings/a.yaml']]);
  expect(stderr.match(/warning \S+ will \w+/g)).toEqual([
    'warning Request.Params[0] will see',
    'warning Request.Headers[0] will take',
  ]);
  expect(out.read('mappings/a.yaml')).not.toContain('Request');
  expect((await runIn(out, ['check', '--strict'])).stdout).toBe('');
});

test('native stubs change only their form, and keep the spelling of numbers', async () => {
  const { dir, out } = await converted(sampleFolder(), '--format', 'json');
  const [before, after] = await answersOf(
    [dir, out],
    ['/books', '/books/1/stock', '/orders/1001', '/orders/1001'],
  );
  expect([after, out.read('mappings/payments.json')]).toEqual([
    before,
    expect.stringContaining('17.00'),
  ]);
});

test('what cannot be carried over is named, and goes on answering in its place', async () => {
  const httpResponseTemplate = {
    templateType: 'MUSTACHE',
    template: '{"body": "{{request.path}}"}',
  };
  const plain = (path) => ({ httpRequest: { path }, httpResponse: { body: 'plain' } });
  const { dir, out, code, stdout, stderr } = await converted({
    'a.json': [
      plain('/a/1'),
      { httpRequest: { path: '/a/.' }, httpResponseTemplate },
      plain('/a/.*'),
    ],
  });
  expect(stderr).toMatch(
    /^a.json:\d+:\d+ warning httpResponseTemplate is a template, which a native stub cannot say.\n.*\[not-converted\]\n$/,
  );
  expect([code, stdout]).toEqual([
    0,
    expect.stringContaining('Wrote 3 stubs, 1 of them in their own format'),
  ]);
  const [before, after] = await answersOf([dir, out], ['/a/1', '/a/2', '/a/22']);
  expect([after, before.map(([, { text }]) => text)]).toEqual([before, ['plain', '/a/2', 'plain']]);
});

test('it overwrites nothing without --force, and never writes into its source', async () => {
  const dir = folder({
    'in/a.json': stub('/a', 'A'),
    'in/b.json': stub('/b', 'B'),
    'out/mappings/b.yaml': '# mine',
  });
  const convert = (...args) => runIn(dir, ['convert', 'in', ...args]);
  expect(await convert('--out', 'out')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('b.yaml exists, so nothing was written'),
  });
  expect([dir.list().length, dir.read('out/mappings/b.yaml')]).toEqual([3, '# mine']);
  expect([
    (await convert('--out', 'in/more')).code,
    (await convert()).code,
    (await convert('--out', 'out', '--force')).code,
  ]).toEqual([2, 2, 0]);
  expect(dir.read('out/mappings/b.yaml')).toBe('request:\n  url: /b\nresponse:\n  body: B\n');
});

test('a stub that does not load is named, and fails the command', async () => {
  const { code, stderr, out } = await converted({
    'a.json': [stub('/a', 'A'), { httpResponseClassCallback: {} }],
  });
  expect([code, stderr, out.list()]).toEqual([
    1,
    expect.stringContaining('[unsupported]'),
    ['mappings/a.yaml'],
  ]);
});

test('a rule that native matchers lack is named once', async () => {
  const httpRequest = { queryStringParameters: { page: '1' }, body: { n: 1 } };
  const { code, stderr } = await converted({
    'a.json': [1, 2].map(() => ({ httpRequest, httpResponse: {} })),
  });
  expect([code, stderr.match(/will .+(?=\. So)/g).sort()]).toEqual([
    0,
    ['will need its name in the same letter case', 'will take 1 and 1.0 as equal'],
  ]);
});
