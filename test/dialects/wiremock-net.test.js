// WireMock.Net's rules, as its source has them.
import { text as readText } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { sendRaw } from '../support/http.js';
import { runIn, serve, stub, upstream } from '../support/mockctl.js';

const GUID = '0f8fad5b-d9cb-469f-a165-70867728950e';
const mapping = (Path, Body, rest) => ({ Request: { Path }, Response: { Body }, ...rest });
const matcher = (name, Pattern, rest) => ({ Name: `${name}Matcher`, Pattern, ...rest });
const serveAll = (mappings, ...rest) => serve({ '__admin/mappings/a.json': mappings }, ...rest);

async function answers(server, url, times) {
  const all = [];
  while (all.length < times) all.push(await server.answer(url));
  return all;
}

describe('files', () => {
  test('are under __admin/mappings or mappings, with comments, trailing commas and keys in any case', async () => {
    const server = await serve({
      '__admin/mappings/a.json':
        '\ufeff// One\n{"Request": {"Path": "/a", "methods": ["get"],}, "Response": {"body": "A"},}',
      'mappings/b.json': [
        { request: { path: '/b', methods: ['GET'] }, response: { body: 'B', statusCode: '200' } },
      ],
      [`__admin/mappings/${GUID}.json`]: mapping('/c', 'C', { Guid: 'other', Title: 'Named' }),
    });
    expect([await server.answer('/a'), await server.answer('/b'), await server.problems()]).toEqual(
      ['A', 'B', []],
    );
    expect((await server.get('/c')).headers).toMatchObject({
      'matched-stub-id': [GUID],
      'matched-stub-name': ['Named'],
    });
    server.dir.write('__admin/mappings/a.json', mapping('/a', 'new'));
    await expect.poll(() => server.answer('/a')).toBe('new');
  });

  test('bodies are looked for beside the mappings, then in __files, and nowhere else', async () => {
    const file = (name) => ({
      Request: { Path: `/${name.at(-1)}` },
      Response: { BodyAsFile: name.slice(0, -1), UseTransformer: true },
    });
    const server = await serve({
      '__admin/mappings/a.json': [
        'bodies/a.json1',
        '__admin\\mappings\\bodies\\a.json2',
        'b.txt3',
        '{{request.query.f}}4',
      ].map(file),
      '__admin/mappings/bodies/a.json': '{"a":1}',
      '__files/b.txt': 'B',
      'secret.txt': 'no',
    });
    const urls = ['/1', '/2', '/3', '/4?f=b.txt', '/4?f=../../secret.txt'];
    expect(await Promise.all(urls.map(server.answer))).toEqual([
      '{"a":1}',
      '{"a":1}',
      'B',
      'B',
      500,
    ]);
    expect(await runIn(server.dir, ['check', '--strict'])).toMatchObject({ code: 0, stdout: '' });
    const plain = await serve({ 'a.json': file('{{request.query.f}}4'), 'secret.txt': 'no' });
    expect(await plain.answer('/4?f=secret.txt')).toBe(500);
  });

  const body = (Matcher) => ({ Request: { Body: { Matcher } } });
  test.each([
    [
      body(matcher('CSharpCode', 'return true;')),
      'error unsupported',
      /CSharpCodeMatcher.*never run code/,
    ],
    [
      {
        Request: {},
        Response: {
          ProxyUrl: 'http://127.0.0.1:1',
          ProxyUrlReplaceSettings: { TransformTemplate: 'a' },
        },
      },
      'error unsupported',
      /TransformTemplate.*Use OldValue/,
    ],
    [body(matcher('Linq', 'it != null')), 'error unsupported', /LinqMatcher/],
    [body(matcher('GraphQL', 'type Query')), 'error unsupported', /GraphQLMatcher/],
    [body(matcher('ProtoBuf', 'a')), 'error unsupported', /ProtoBufMatcher/],
    [
      { Request: {}, Response: { UseTransformer: true, TransformerType: 'Scriban' } },
      'error unsupported',
      /Scriban.*Handlebars/,
    ],
    [
      { Request: {}, Response: { ProxyUrl: 'http://127.0.0.1:1', WebProxy: {} } },
      'error unsupported',
      /--proxy-via/,
    ],
    [body(matcher('Wildcrd', 'a')), 'error bad-matcher', /Did you mean "WildcardMatcher"/],
    [body(matcher('Regex', '(')), 'error bad-regex', /Request.Body.Matcher.Pattern/],
    [body(matcher('JmesPath', 'a ==')), 'error bad-json-path', /JMESPath/],
    [
      { Request: {}, Response: { UseTransformer: true, Body: '{{File "a"}}' } },
      'warning unknown-helper',
      /"File"/,
    ],
    [{ Request: { Headers: [{ Name: 'A' }] } }, 'warning ignored-key', /without "Matchers"/],
    [{ Request: { Method: 'GET' } }, 'warning unknown-key', /Did you mean "Methods"/],
  ])('check names %j', async (document, summary, words) => {
    const { problems } = JSON.parse(
      (await runIn({ 'a.json': document }, ['check', '--json'])).stdout,
    );
    expect(problems.map(({ severity, code }) => `${severity} ${code}`)).toEqual([summary]);
    expect(`${problems[0].message} ${problems[0].fix}`).toMatch(words);
  });
});

describe('a request', () => {
  const named = (Name, Matchers, rest) => [{ Name, Matchers, ...rest }];
  const header = (headers) => ({ url: '/', headers });
  const cookie = (Cookie) => ({ url: '/', headers: { Cookie } });
  const twoPaths = [matcher('Wildcard', '/a*'), matcher('Wildcard', '*z')];

  test.each([
    [
      'Path is a wildcard in its own case',
      { Path: '/a/*/?' },
      ['/a/b/c/d', '/a//d?q=1'],
      ['/A/b/d', '/a/b/de'],
    ],
    ['Path is decoded', { Path: '/a b/é' }, ['/a%20b/%C3%A9'], ['/ab/e']],
    ['matchers are Or by default', { Path: { Matchers: twoPaths } }, ['/a', '/z'], ['/b']],
    ...['And', 'Average'].map((MatchOperator) => [
      `${MatchOperator} needs all`,
      { Path: { Matchers: twoPaths, MatchOperator } },
      ['/az'],
      ['/a', '/z'],
    ]),
    [
      'IgnoreCase',
      { Path: { Matchers: [matcher('Exact', '/Ab', { IgnoreCase: true })] } },
      ['/aB'],
      ['/abc'],
    ],
    [
      'Patterns and RejectOnMatch',
      {
        Path: { Matchers: [{ Name: 'ExactMatcher', Patterns: ['/a', '/b'], RejectOnMatch: true }] },
      },
      ['/c'],
      ['/a', '/b'],
    ],
    [
      'a regex is not anchored',
      { Path: { Matchers: [matcher('Regex', String.raw`b\d|/{x}`)] } },
      ['/ab12', '/%7Bx%7D'],
      ['/ab'],
    ],
    [
      'a regex has GUID tokens',
      { Path: { Matchers: [matcher('Regex', String.raw`^/(?'id'\guidd)$`)] } },
      [`/${GUID}`],
      ['/0f8f', `/${GUID.toUpperCase()}`],
    ],
    ['Url is absolute', { Url: 'http://127.0.0.1:*/a?b=1' }, ['/a?b=1'], ['/a']],
    ['Path wins over Url', { Path: '/a', Url: 'x' }, ['/a'], ['/b']],
    ['ClientIP', { ClientIP: '127.0.*' }, ['/'], [header({ 'X-Forwarded-For': '192.0.2.1' })]],
    [
      'Methods',
      { Methods: ['put', 'GET'] },
      ['/', { method: 'PUT', url: '/' }],
      [{ method: 'POST', url: '/' }],
    ],
    [
      'MethodsRejectOnMatch',
      { Methods: ['GET'], MethodsRejectOnMatch: true },
      [{ method: 'PUT', url: '/' }],
      ['/'],
    ],
    ['HttpVersion', { HttpVersion: '2' }, [], ['/']],
    [
      'a header has its own case, and all values must pass',
      { Headers: named('X-A', [matcher('Wildcard', 'a*')]) },
      [header({ 'X-A': ['a1', 'a2'] })],
      ['/', header({ 'x-a': 'a' }), header({ 'X-A': ['a', 'b'] })],
    ],
    [
      'a header with IgnoreCase, or a well-known one',
      {
        Headers: [
          ...named('X-A', [matcher('Exact', 'a')], { IgnoreCase: true }),
          ...named('Accept', [matcher('Exact', 'b')]),
        ],
      },
      [header({ 'x-a': 'a', accept: 'b' })],
      [header({ 'x-a': 'A', accept: 'b' })],
    ],
    [
      'an absent header passes with RejectOnMatch',
      {
        Headers: named('X-A', [matcher('Exact', 'a', { RejectOnMatch: true })], {
          RejectOnMatch: true,
        }),
      },
      ['/', header({ 'X-A': 'b' })],
      [header({ 'X-A': 'a' })],
    ],
    [
      'ContentTypeMatcher',
      { Headers: named('Content-Type', [matcher('ContentType', 'application/*json')]) },
      [header({ 'Content-Type': 'application/a+json; charset=utf-8' })],
      [header({ 'Content-Type': 'text/json' })],
    ],
    [
      'Cookies',
      { Cookies: named('sid', [matcher('NotNullOrEmpty')]) },
      [cookie('a=1; sid=2')],
      ['/', cookie('SID=2'), cookie('sid=')],
    ],
    [
      'Params pair off, and split at commas and semicolons',
      { Params: named('n', [matcher('Exact', '1'), matcher('Exact', '2')]) },
      ['/?n=2,1', '/?n=1;n=2&m=3'],
      ['/?n=1', '/?n=1,2,3', '/?N=1,2', '/'],
    ],
    [
      'a parameter with IgnoreCase',
      { Params: named('n', [], { IgnoreCase: true }) },
      ['/?N=1'],
      ['/'],
    ],
  ])('%s', async (_, Request, hits, misses) => {
    const server = await serveAll({ Request, Response: {} });
    const statusOf = async (step) =>
      (await server.request(step.method ?? 'GET', step.url ?? step, { headers: step.headers }))
        .status;
    expect(await Promise.all([...hits, ...misses].map(statusOf))).toEqual([
      ...hits.map(() => 200),
      ...misses.map(() => 404),
    ]);
    expect(await server.problems()).toEqual([]);
  });

  const part = (type, text) => `--b\r\nContent-Type: ${type}\r\n\r\n${text}\r\n`;
  const soap = { XmlNamespaceMap: [{ Prefix: 's', Uri: 'urn:s' }] };
  test.each([
    [matcher('ExactObject', 'YWI='), ['ab'], ['abc']],
    [
      matcher('Json', { a: [1, 2], b: 'x' }),
      ['{"b":"x", "a":[1,2]}'],
      ['{"a":[2,1],"b":"x"}', '{"a":[1,2],"b":"x","c":1}', '{"a":[1.0,2],"b":"x"}', 'no'],
    ],
    [matcher('Json', '{ a: "X" }', { IgnoreCase: true }), ['{"A":"x"}'], ['{"A":"y"}']],
    [
      matcher('SystemTextJson', { a: String.raw`^\d+$` }, { Regex: true }),
      ['{"a":"12"}', '{"a":12}'],
      ['{"a":"x"}'],
    ],
    [
      matcher('JsonPartial', { 'a.b': 1, l: [{ k: 1 }, { j: 2 }] }),
      ['{"a":{"b":1,"c":2},"l":[0,{"k":1,"j":2}]}'],
      ['{"a":{"b":"1"},"l":[{"k":1,"j":2}]}', '{"a":{"b":1},"l":[{"k":1}]}'],
    ],
    [matcher('JsonPartialWildcard', { a: 'x*' }), ['{"a":"xy","b":1}'], ['{"a":"yx"}', '{"a":1}']],
    [matcher('JsonPath', "$[?(@.n == 'a')]"), ['{"n":"a"}', '[{"n":"a"}]'], ['{"n":"b"}']],
    [matcher('SystemTextJsonPath', 'l[?(@.n > 1)]'), ['{"l":[{"n":2}]}'], ['{"l":[{"n":1}]}']],
    [
      matcher('JmesPath', "a.b == 'x' && length(l) > `1`"),
      ['{"a":{"b":"x"},"l":[1,2]}'],
      ['{"a":{"b":"x"},"l":[1]}', '{"a":{"b":"x"}}', 'no'],
    ],
    [
      matcher('XPath', '/s:a[count(s:b) = 2]', soap),
      ['<a xmlns="urn:s"><b/><b/></a>'],
      ['<a><b/><b/></a>', '<a xmlns="urn:s"/>'],
    ],
    [
      { Name: 'FormUrlEncodedMatcher', Patterns: ['a=x *', 'b=1'] },
      ['a=x+y&c=1', 'b=1'],
      ['a=y&b=2'],
    ],
    [{ Name: 'SimMetricsMatcher.Levenshtein', Pattern: 'abc' }, ['abc'], ['abd']],
    [{ Name: 'WildcardMatcher', PatternAsFile: 'pattern.txt' }, ['from a file'], ['from']],
    [
      {
        Name: 'MimePartMatcher',
        ContentTypeMatcher: matcher('ContentType', 'text/json'),
        ContentMatcher: matcher('JsonPartial', { a: 1 }),
      },
      [`${part('text/plain', 'x')}${part('text/json', '{"a":1}')}--b--`],
      [`${part('text/plain', '{"a":1}')}--b--`],
    ],
  ])('has a body that passes %j', async (Matcher, hits, misses) => {
    const server = await serve({
      'mappings/a.json': { Request: { Body: { Matcher } } },
      'mappings/pattern.txt': 'from a *',
    });
    const headers = { 'Content-Type': 'multipart/form-data; boundary=b' };
    const statuses = await Promise.all(
      [...hits, ...misses].map(
        async (body) => (await server.request('POST', '/', { body, headers })).status,
      ),
    );
    expect(statuses).toEqual([...hits.map(() => 200), ...misses.map(() => 404)]);
  });

  test('that misses is told why', async () => {
    const Request = {
      Path: '/a',
      Headers: named('X-A', [matcher('Exact', '1')]),
      Body: { Matchers: [matcher('JsonPartial', { a: { b: 1 } })] },
    };
    const { text } = await (
      await serveAll({ Request })
    ).request('POST', '/a', { json: { a: { b: 2 } }, headers: { 'x-a': '1' } });
    expect(text).toMatch(
      /__admin\/mappings\/a.json:1\n {2}header X-A\n[^]*differs in letter case[^]*body \$.a.b\n +expected +1\n +actual +2/,
    );
  });
});

describe('the mapping that wins', () => {
  test('has the lowest Priority, then the most conditions, then the higher Probability, then is the latest', async () => {
    const get = (Path, Body, rest) => ({
      ...mapping(Path, Body, rest),
      Request: { Path, Methods: ['GET'] },
    });
    const server = await serveAll([
      mapping('/1', 'wins', { Priority: -1 }),
      get('/1', 'loses'),
      get('/2', 'wins'),
      mapping('/2', 'loses', { Probability: 1 }),
      mapping('/3', 'wins', { Probability: 1 }),
      mapping('/3', 'loses'),
      mapping('/4', 'loses'),
      mapping('/4', 'wins'),
    ]);
    expect(await Promise.all(['/1', '/2', '/3', '/4'].map(server.answer))).toEqual(
      Array(4).fill('wins'),
    );
  });

  test('is not disabled, is within its times, and has won its draw', async () => {
    const past = '2001-01-01T00:00:00Z';
    const future = '2999-01-01T00:00:00';
    const limits = [
      { IsDisabled: true },
      ...[{ Start: future }, { End: past }, { Start: past, TTL: 5 }, { TTL: 0 }].map(
        (TimeSettings) => ({
          TimeSettings,
        }),
      ),
    ];
    const server = await serveAll(
      [
        mapping('/*', 'rest', { Priority: 9 }),
        ...limits.map((limit) => mapping('/never', 'limited', limit)),
        mapping('/now', 'now', { TimeSettings: { Start: past, End: future } }),
        mapping('/lucky', 'lucky', { Probability: 0.25 }),
      ],
      ['--seed', 'x'],
    );
    expect([await server.answer('/never'), await server.answer('/now')]).toEqual(['rest', 'now']);
    expect(
      (await answers(server, '/lucky', 300)).filter((body) => body === 'lucky').length / 300,
    ).toBeCloseTo(0.25, 1);
  });
});

test('a scenario starts with no state, counts TimesInSameState, and starts over without SetStateTo', async () => {
  const step = (Body, rest) => mapping('/s', Body, { Scenario: 's', ...rest });
  const server = await serveAll([
    step('a', { SetStateTo: 'Started', TimesInSameState: 2 }),
    step('b', { WhenStateIs: 'Started', SetStateTo: 3 }),
    step('c', { WhenStateIs: 3, TimesInSameState: 5 }),
  ]);
  expect((await answers(server, '/s', 7)).join('')).toBe('aabcaab');
  expect((await runIn(server.dir, ['check', '--strict'])).stdout).toBe('');
});

describe('a response', () => {
  const replyTo = async (Response, url = '/', rest = {}, args = []) =>
    (await serveAll({ Request: {}, Response, Data: { shop: 'Corner' }, Title: 'T' }, args)).request(
      'POST',
      url,
      rest,
    );

  test.each([
    [
      { StatusCode: '201', BodyAsBytes: 'YWI=', Body: 'no' },
      { status: 201, text: 'ab' },
    ],
    [
      { Body: '{{request.path}}', BodyAsJson: {} },
      {
        text: '{{request.path}}',
        headers: expect.not.objectContaining({ 'content-type': expect.anything() }),
      },
    ],
    [{ BodyAsJson: { a: [1] }, BodyAsJsonIndented: true }, { text: '{\n  "a": [\n    1\n  ]\n}' }],
    [{ Body: 'é', BodyEncoding: { CodePage: 1252 } }, { bytes: Buffer.from([0xe9]) }],
    [
      { Headers: { A: ['1', '2'], B: '3', 'Content-Length': '9' }, Body: 'a' },
      { text: 'a', headers: { a: ['1', '2'], b: ['3'] } },
    ],
    [{ HeadersRaw: 'A: 1\r\nB: x:y' }, { headers: { a: ['1'], b: ['x:y'] } }],
    [
      { StatusCode: 201, Headers: { A: '1' }, Body: 'abcd', Fault: { Type: 'EMPTY_RESPONSE' } },
      { status: 201, text: '', headers: { a: ['1'] } },
    ],
    [
      { Body: 'abcd', Fault: { Type: 'MALFORMED_RESPONSE_CHUNK' } },
      { status: 200, text: expect.stringMatching(/^ab(?!cd).{20,}/) },
    ],
  ])('%j', async (Response, expected) => expect(await replyTo(Response)).toMatchObject(expected));

  test('has trailers, delays, and faults by Percentage', async () => {
    const responses = {
      '/trailer': { Body: 'a', TrailingHeaders: { A: '1' } },
      '/fixed': { Delay: 30, MaximumRandomDelay: 1 },
      '/random': { MinimumRandomDelay: 10, MaximumRandomDelay: 12 },
      '/fault': { Body: 'a', Fault: { Type: 'EMPTY_RESPONSE', Percentage: 0.25 } },
    };
    const server = await serveAll(
      Object.entries(responses).map(([Path, Response]) => ({ Request: { Path }, Response })),
      ['--seed', 'x'],
    );
    await Promise.all(['/fixed', ...Array(30).fill('/random')].map(server.answer));
    expect(new Set((await server.journal()).map(({ timing }) => timing.addedDelay))).toEqual(
      new Set([10, 11, 12, 30]),
    );
    expect(
      (await sendRaw(server.port, 'GET /trailer HTTP/1.1\r\nConnection: close\r\n\r\n')).text,
    ).toMatch(/\r\n0\r\nA: 1\r\n\r\n$/);
    expect((await answers(server, '/fault', 300)).filter((body) => !body).length / 300).toBeCloseTo(
      0.25,
      1,
    );
  });

  test('from a proxy ignores its own fields, and may change the URL', async () => {
    const { url } = await upstream((request, reply) => reply.end(request.url));
    const Response = {
      ProxyUrl: `${url}/base/`,
      StatusCode: 500,
      Body: 'own',
      ProxyUrlReplaceSettings: { OldValue: 'OLD', NewValue: 'new', IgnoreCase: true },
    };
    expect(await replyTo(Response, '/old/1?a=1')).toMatchObject({
      status: 200,
      text: '/base/new/1?a=1',
    });
  });

  test('is followed by its webhooks, which see the request and the response', async () => {
    const calls = [];
    const { url } = await upstream(async (request, reply) =>
      reply.end(
        void calls.push([request.method, request.url, request.headers.a, await readText(request)]),
      ),
    );
    const templated = {
      Url: `${url}{{request.path}}`,
      Method: 'put',
      BodyAsJson: { status: '{{response.StatusCode}}', id: '{{response.BodyData.BodyAsJson.id}}' },
      UseTransformer: true,
    };
    const Webhooks = [
      { Request: templated },
      { Request: { Url: `${url}/plain`, Headers: { A: '1' }, Body: '{{a}}', Delay: 5 } },
    ];
    await (
      await serveAll({
        Request: {},
        Response: { StatusCode: 202, BodyAsJson: { id: 'x' } },
        Webhooks,
      })
    ).get('/a');
    await expect
      .poll(() => calls.toSorted())
      .toEqual([
        ['POST', '/plain', '1', '{{a}}'],
        ['PUT', '/a', undefined, '{"status":202,"id":"x"}'],
      ]);
  });

  describe('that is a template', () => {
    const sent = {
      json: { a: { b: 'x"y' }, l: [{ n: 1 }, { n: 2 }] },
      headers: { 'X-A': ['1', '2'], Cookie: 'c=d' },
    };
    const render = async (Body, request = sent) =>
      (await replyTo({ Body, UseTransformer: true }, '/p/q?n=1,2&m=3', request)).text;

    test.each([
      [
        '{{request.method}} {{request.path}} {{request.PathSegments.[1]}} {{request.RawQuery}}',
        /^POST \/p\/q q \?n=1,2&m=3$/,
      ],
      [
        '{{request.url}} {{request.origin}} {{request.protocol}} {{request.host}} {{request.port}} {{request.ClientIP}}',
        /^(http:\/\/127.0.0.1:(\d+))\/p\/q\?n=1,2&m=3 \1 http 127.0.0.1 \2 127.0.0.1$/,
      ],
      [
        '{{request.query.n}}|{{request.query.n.[1]}}|{{request.headers.X-A}}|{{Request.Cookies.c}}',
        /^1, 2\|2\|1, 2\|d$/,
      ],
      [
        '{{request.bodyAsJson.a.b}} {{request.BodyAsJson.l.[1].n}} {{data.shop}} {{mapping.Title}}',
        /^x"y 2 Corner T$/,
      ],
      [
        '{{JsonPath.SelectToken request.body "$.l[?(@.n > 1)].n"}} {{JsonPath.SelectToken request.bodyAsJson "a"}}',
        /^2 {\n {2}"b": "x\\"y"\n}$/,
      ],
      [
        '{{#JsonPath.SelectTokens request.body "$..n"}}{{#each this}}<{{this}}>{{/each}}{{/JsonPath.SelectTokens}}',
        /^<1><2>$/,
      ],
      [`{{JsonPath.SelectToken '{"a:b": [1, 2]}' "$['a:b']"}}`, /^\[\s+1,\s+2\s+\]$/],
      [
        '{{Regex.Match request.path "[a-z]$"}} {{Regex.Match request.path "\\d" "none"}}',
        /^q none$/,
      ],
      [
        '{{Random Type="Integer" Min=5 Max=5}} {{Random Type="Guid"}} {{Random Type="Boolean"}} {{Random Type="Text" Min=3 Max=3}}',
        /^5 [\da-f-]{36} (true|false) \w{3}$/,
      ],
      [
        '{{Random Type="Long" Min=7 Max=9}} {{Random Type="Double" Min=1 Max=2}} {{Random Type="DateTime"}}',
        /^[7-9] 1\.\d+ \d{4}-\d\d-\d\dT/,
      ],
      [
        '{{Random Type="StringList" Values=["a, b", "a, b"]}} {{Random Type="TextRegex" Pattern="[x-z]{2}"}} {{Xeger.Generate "\\d{3}-(a|b)"}}',
        /^a, b [x-z]{2} \d{3}-[ab]$/,
      ],
      [
        '{{DateTime.UtcNow "ddd, dd MMM yyyy HH:mm:ss.fff \'at\' tt zzz"}}|{{DateTime.UtcNow "o"}}|{{DateTime.Now}}',
        /^\w{3}, \d\d \w{3} \d{4} [\d:]{8}\.\d{3} at [AP]M \+00:00\|[\dT:-]{19}\.\d{7}Z\|\d\d\/\d\d\/\d{4} /,
      ],
      [
        '{{String.Uppercase request.path}} {{String.Append "a" "b"}} {{String.Join request.query.n "+"}} {{Math.Add request.query.m.[0] 0.1}}',
        /^\/P\/Q ab 1\+2 3.1$/,
      ],
      ['{{#String.Equal request.method "GET"}}get{{else}}other{{/String.Equal}}', /^other$/],
    ])('renders %s', async (template, expected) =>
      expect(await render(template)).toMatch(expected),
    );

    test('reads XML', async () => {
      const template =
        '{{XPath.SelectNode request.body "/a/b/text()"}} {{XPath.SelectNodes request.body "//b/text()"}} {{XPath.Evaluate request.body "count(//b)"}}';
      expect(await render(template, { body: '<a><b>1</b><b>3</b></a>' })).toBe('1 13 2');
    });

    test('types the strings of BodyAsJson, unless it says Evaluate', async () => {
      const Response = {
        UseTransformer: true,
        StatusCode: '20{{request.query.s}}',
        Headers: { A: '{{request.query.s}}' },
        BodyAsJson: {
          n: '{{request.query.s}}',
          yes: '{{request.query.b}}',
          o: ['{{request.bodyAsJson.a}}'],
          text: '{{request.bodyAsJson.a.b}}',
          fixed: '1',
        },
      };
      expect(await replyTo(Response, '/?s=2&b=True', sent)).toMatchObject({
        status: 202,
        headers: { a: ['2'] },
        json: { n: 2, yes: true, o: [{ b: 'x"y' }], text: 'x"y', fixed: '1' },
      });
      expect(
        (await replyTo({ ...Response, TransformerReplaceNodeOptions: 'Evaluate' }, '/?s=2', sent))
          .json.n,
      ).toBe('2');
    });

    test('renders a file only with UseTransformerForBodyAsFile', async () => {
      const from = (Path, rest) => ({
        Request: { Path },
        Response: { BodyAsFile: 'a.txt', UseTransformer: true, ...rest },
      });
      const server = await serve({
        'mappings/a.json': [from('/a'), from('/b', { UseTransformerForBodyAsFile: true })],
        'mappings/a.txt': '{{request.Path}}',
      });
      expect([await server.answer('/a'), await server.answer('/b')]).toEqual([
        '{{request.Path}}',
        '/b',
      ]);
    });
  });
});

describe('--admin-dialect wiremock-net', () => {
  const serveApi = (files) =>
    serve({ '__admin/mappings/a.json': mapping('/file', 'file'), ...files }, [
      '--admin-dialect',
      'wiremock-net',
    ]);
  const paths = async (server) =>
    (await server.admin('GET', '/mappings')).json.map(({ Request }) => Request.Path).sort();

  test('adds, replaces, disables and deletes mappings, in files of their own format', async () => {
    const server = await serveApi();
    const added = await server.admin('POST', '/mappings', mapping('/a', 'A'));
    expect([added.status, added.json]).toEqual([
      201,
      { Guid: expect.any(String), Status: 'Mapping added' },
    ]);
    await server.admin('POST', '/mappings', [mapping('/b', 'first'), mapping('/b', 'later')]);
    await server.admin('PUT', `/mappings/${GUID}`, mapping('/a', 'put'));
    const again = await server.restart();
    expect([await again.answer('/a'), await again.answer('/b')]).toEqual(['put', 'later']);
    expect((await again.admin('GET', `/mappings/${GUID.toUpperCase()}`)).json).toMatchObject({
      Guid: GUID,
      Response: { Body: 'put' },
    });
    await again.admin('PUT', `/mappings/${GUID}/disable`);
    expect(await again.answer('/a')).toBe('A');
    await again.admin('PUT', `/mappings/${GUID}/enable`);
    expect(await again.answer('/a')).toBe('put');
    await again.admin('DELETE', `/mappings/${GUID}`);
    await again.admin('DELETE', '/mappings', [{ Guid: added.json.Guid }]);
    expect(await paths(again)).toEqual(['/b', '/b', '/file']);
    expect(await again.admin('GET', `/mappings/${GUID}`)).toMatchObject({
      status: 404,
      json: { Status: 'Mapping not found' },
    });
    expect(await again.admin('POST', '/mappings', { Request: { Path: [] } })).toMatchObject({
      status: 400,
      json: { Status: expect.stringContaining('Request.Path') },
    });
  });

  test('a reset brings files back only on request, and deletes none; saved mappings stay', async () => {
    const server = await serveApi();
    await server.admin('POST', '/mappings', mapping('/saved', '', { SaveToFile: true }));
    await server.admin('POST', '/mappings', mapping('/also', ''));
    await server.admin('POST', '/mappings/save');
    await server.admin('POST', '/mappings', mapping('/gone', ''));
    await server.admin('POST', '/mappings/reset');
    expect([await paths(server), server.dir.list().length]).toEqual([[], 3]);
    await server.admin('POST', '/mappings/reset?reloadStaticMappings=true');
    await server.admin('DELETE', '/mappings');
    await server.admin('POST', '/mappings/reloadStaticMappings');
    expect(await paths(server)).toEqual(['/also', '/file', '/saved']);
  });

  test("imports WireMock's stubs and OpenAPI descriptions", async () => {
    const server = await serveApi();
    await server.admin('POST', '/mappings/wiremock.org', stub('/native', 'native'));
    const description = {
      swagger: '2.0',
      basePath: '/v1',
      paths: {
        '/p/{id}': {
          get: {
            responses: { 200: { schema: { properties: { n: { type: 'string', example: 'x' } } } } },
          },
        },
      },
    };
    expect((await server.admin('POST', '/openapi/convert', description)).json).toMatchObject([
      { Request: { Path: '/v1/p/*' } },
    ]);
    await server.admin('POST', '/openapi/save', description);
    expect([await server.answer('/native'), await server.answer('/v1/p/1')]).toEqual([
      'native',
      '{"n":"x"}',
    ]);
  });

  test('a description of version 2 that names no media type gives JSON', async () => {
    const server = await serveApi();
    const properties = { name: { type: 'string' }, day: { type: 'string', format: 'date' } };
    const paths = { '/p': { get: { responses: { 200: { schema: { properties } } } } } };
    await server.admin('POST', '/openapi/save', { swagger: '2.0', paths });
    expect(await server.get('/p')).toMatchObject({
      headers: { 'content-type': ['application/json'] },
      json: { name: 'some_string_value', day: '2018-11-13' },
    });
  });

  test('lists, finds and removes requests, and a miss has its Status', async () => {
    const server = await serveApi();
    const id = (await server.request('POST', '/file?a=1,2', { json: { n: 1 } })).headers[
      'matched-stub-id'
    ][0];
    expect((await server.get('/fil')).json).toMatchObject({
      Status: 'No matching mapping found',
      closest: [{ file: '__admin/mappings/a.json' }],
    });
    const [hit, miss] = (await server.admin('GET', '/requests')).json;
    expect(hit).toMatchObject({
      MappingGuid: id,
      Request: { Method: 'POST', Path: '/file', Query: { a: ['1', '2'] }, BodyAsJson: { n: 1 } },
      Response: { StatusCode: 200, Body: 'file' },
    });
    expect((await server.admin('POST', '/requests/find', { Methods: ['GET'] })).json).toEqual([
      miss,
    ]);
    expect((await server.admin('GET', `/requests/find?mappingGuid=${id}`)).json).toEqual([hit]);
    await server.admin('DELETE', `/requests/${hit.Guid}`);
    expect([
      (await server.admin('GET', `/requests/${hit.Guid}`)).status,
      (await server.admin('GET', `/requests/${miss.Guid}`)).json,
    ]).toEqual([404, miss]);
    await server.admin('POST', '/requests/reset');
    expect((await server.admin('GET', '/requests')).json).toEqual([]);
  });

  test('lists, sets and resets scenarios', async () => {
    const server = await serveApi({
      '__admin/mappings/s.json': [
        mapping('/s', 'a', { Scenario: 's', SetStateTo: 'b', TimesInSameState: 2 }),
        mapping('/s', 'b', { Scenario: 's', WhenStateIs: 'b', SetStateTo: 'b' }),
      ],
    });
    await server.get('/s');
    expect((await server.admin('GET', '/scenarios')).json).toEqual([
      { Name: 's', NextState: null, Started: true, Finished: false, Counter: 1 },
    ]);
    for (const [method, path] of [
      ['POST', '/scenarios/s/reset'],
      ['POST', '/scenarios/reset'],
      ['DELETE', '/scenarios'],
    ]) {
      await server.admin('PUT', '/scenarios/s/state', { State: 'b' });
      const before = await server.answer('/s');
      await server.admin(method, path);
      expect([before, await server.answer('/s')]).toEqual(['b', 'a']);
    }
  });

  test("has settings, files and health, lacks WireMock's routes, and leaves mockctl's clients working", async () => {
    const server = await serveApi();
    await server.admin('PUT', '/settings', {
      GlobalProcessingDelay: 5,
      AllowPartialMapping: false,
    });
    expect((await server.admin('GET', '/settings')).json.GlobalProcessingDelay).toBe(5);
    expect((await server.admin('PUT', '/settings', { AllowPartialMapping: true })).text).toContain(
      '[unsupported]',
    );
    await server.request('POST', '/__admin/files/b.txt', { body: 'B' });
    await server.admin('POST', '/mappings', {
      Request: { Path: '/b' },
      Response: { BodyAsFile: 'b.txt' },
    });
    expect(
      await Promise.all(['/b', '/__admin/files/b.txt', '/__admin/health'].map(server.answer)),
    ).toEqual(['B', 'B', 'Healthy']);
    const lacking = await Promise.all([
      server.admin('POST', '/reset'),
      server.admin('POST', '/requests/count', {}),
      server.admin('GET', '/mappings/code'),
    ]);
    expect(lacking.map(({ status }) => status)).toEqual([404, 404, 400]);
    expect((await runIn({}, ['health', '--port', String(server.port)])).code).toBe(0);
  });
});
