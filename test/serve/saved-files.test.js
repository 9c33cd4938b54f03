// Files as people and their editors save them.
import { readFileSync } from 'node:fs';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { folder, runIn, sampleFolder, serve, stub } from '../support/mockctl.js';

const BOM = '\ufeff';
const ENCODINGS = {
  'UTF-8 with a mark': (text) => Buffer.from(BOM + text),
  'UTF-16 LE': (text) => iconv.encode(BOM + text, 'utf16le'),
  'UTF-16 BE': (text) => iconv.encode(BOM + text, 'utf16be'),
  'UTF-16 LE without a mark': (text) => iconv.encode(text, 'utf16le'),
  'Windows-1252 with CRLF': (text) => iconv.encode(text.replaceAll('\n', '\r\n'), 'win1252'),
  CR: (text) => Buffer.from(text.replaceAll('\n', '\r')),
  CRLF: (text) => Buffer.from(text.replaceAll('\n', '\r\n')),
};

const inJson = (change) => (text, name) => (name.endsWith('.json') ? change(text) : text);
const SPELLINGS = {
  comments: inJson(
    (text) => `// Books\n${text.replace('"mappings"', '/* all of them */ "mappings"')}// End`,
  ),
  'trailing commas': inJson((text) => text.replace(/(?<=["\]}])(?=\s+[\]}])/g, ',')),
  'single quotes': inJson((text) => text.replaceAll('"', "'")),
  'lower-case methods': (text) => text.replace(/\b(GET|POST)\b/g, (method) => method.toLowerCase()),
  'numbers as text and text as numbers': (text) =>
    text.replaceAll('status: 201', "status: '201'").replace('"5"', '5'),
};

const ACCENTED =
  '{"request": {"urlPath": "/menu", "queryParameters": {"n": {"equalTo": "5"}}},\n"response": {"body": "Café – 5 €"}}\n';

function respelt(change, rename = (name) => name) {
  const sample = sampleFolder();
  const copy = folder();
  sample.write('mappings/menu.json', ACCENTED);
  for (const name of sample.list()) {
    const text = sample.read(name);
    if (name.startsWith('mappings/')) copy.write(rename(name), change(text, name));
    else copy.write(name, text);
  }
  return copy;
}

async function outcome(dir) {
  const server = await serve(dir);
  const steps = [
    ...[
      '/books',
      '/books/1/stock',
      '/books/one/stock',
      '/orders/1001',
      '/orders/1001',
      '/menu?n=5',
      '/menu?n=6',
    ].map((url) => ['GET', url]),
    ['POST', '/orders', { json: { quantity: 2 } }],
    ['POST', '/payments', { json: { card: 'broken' } }],
    ['POST', '/payments', { json: { card: 'good' } }],
  ];
  const replies = [];
  for (const step of steps) {
    const { status, text, headers, code } = await server.request(...step);
    // A miss names files and lines, which differ, and an order has today's date.
    replies.push([
      status ?? code,
      headers?.['content-type'],
      status === 404 ? '' : text?.replace(/\d{4}-\d\d-\d\d/, ''),
    ]);
  }
  return { replies, problems: await server.problems() };
}

describe('the sample gives the clean answers', () => {
  let clean;
  const expectClean = async (dir) => {
    clean ??= await outcome(respelt((text) => text));
    expect(clean.replies.map(([status]) => status)).toEqual([
      200,
      200,
      404,
      200,
      200,
      200,
      404,
      201,
      'ECONNRESET',
      201,
    ]);
    expect(await outcome(dir)).toEqual({ replies: clean.replies, problems: [] });
  };

  test.each(Object.entries({ ...ENCODINGS, ...SPELLINGS }))('with %s', (_, change) =>
    expectClean(respelt(change)),
  );

  test('with .JSON and .YML', () =>
    expectClean(
      respelt(
        (text) => text,
        (name) => name.replace('.json', '.JSON').replace('.yaml', '.YML'),
      ),
    ));
});

test("editors' leftovers are passed over", async () => {
  const leftovers = [
    '.a.json.swp',
    'a.json~',
    'a.json.bak',
    'a.json.orig',
    '#a.json#',
    '.#a.json',
    '~$a.json',
    '._a.json',
    'a_BACKUP_12.json',
    'a.json___jb_tmp___',
  ];
  const files = Object.fromEntries(
    leftovers.map((name) => [`mappings/${name}`, stub('/a', name, { priority: 1 })]),
  );
  const server = await serve({ ...files, 'mappings/a.json': stub('/a', 'A') });
  expect([await server.answer('/a'), await server.problems()]).toEqual(['A', []]);
});

test.each([
  [
    'Windows-1251',
    iconv.encode('{"response": {"body": "Привет мир"}}', 'win1251'),
    /warning .*another code page/,
  ],
  ['UTF-32', iconv.encode(`${BOM}{"response": {}}`, 'utf32le'), /error The file is in UTF-32/],
  [
    'two encodings',
    Buffer.concat([Buffer.from('{"name": "é", '), Buffer.from('"id": "é"}', 'latin1')]),
    /1:22 error The file mixes/,
  ],
])('a file in %s gets a message that names the cause', async (_, bytes, words) => {
  expect((await runIn({ 'mappings/a.json': bytes }, ['check'])).stdout).toMatch(words);
});

test.each([
  [
    'a.yaml',
    'name: a\nrequest:\n  method:\u00a0GET\n  url: /a',
    /a.yaml:3:10 error .*no-break space/,
  ],
  ['a.yaml', 'request:\n\u00a0\u00a0url: /a\nresponse: {}', /a.yaml:2:1 error .*no-break space/],
  ['a.json', '{"request":\u00a0{}}', /a.json:1:12 error .*U\+00A0/],
])('a no-break space in %s is named: %j', async (name, text, words) => {
  expect((await runIn({ [name]: text }, ['check'])).stdout).toMatch(words);
});

describe('write-back', () => {
  const yaml = (body) =>
    `# Café\n- id: a\n  persistent: true\n  request:\n    url: /a\n  response:\n    body: ${body}\n- request: { url: /b }\n`;
  const edit = (server, body) =>
    server.admin('PUT', '/mappings/a', stub('/a', body, { persistent: true }));

  test.each(Object.entries(ENCODINGS))('keeps %s', async (_, encode) => {
    const server = await serve({ 'mappings/a.yaml': encode(yaml('old')) });
    expect((await edit(server, 'crème')).status).toBe(200);
    expect(readFileSync(server.dir.path('mappings/a.yaml'))).toEqual(encode(yaml('crème')));
  });

  test('loses no letter that Windows-1252 lacks', async () => {
    const encode = ENCODINGS['Windows-1252 with CRLF'];
    const json = await serve({
      'mappings/a.json': encode(
        '[{"id": "a", "persistent": true, "request": {}},\n{"name": "é", "request": {"url": "/b"}}]',
      ),
    });
    await edit(json, 'Łódź 🙂');
    expect(await (await json.restart()).answer('/a')).toBe('Łódź 🙂');

    const other = await serve({ 'mappings/a.yaml': encode(yaml('old')) });
    expect((await edit(other, 'Łódź')).text).toContain('Save it as UTF-8');
    expect([await other.answer('/a'), readFileSync(other.dir.path('mappings/a.yaml'))]).toEqual([
      'old',
      encode(yaml('old')),
    ]);
  });
});
