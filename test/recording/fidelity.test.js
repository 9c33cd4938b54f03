import fc from 'fast-check';
import { expect, test } from 'vitest';
import { send } from '../support/http.js';
import { serve } from '../support/mockctl.js';
import { printedPort } from '../support/process.js';
import { project, service } from '../support/recording.js';

const SEED = Number(process.env.SEED ?? 8);

const AWKWARD = [
  'null',
  '~',
  '1e3',
  '0x1',
  'no',
  ' ',
  '\n',
  '\r\n',
  '\t',
  '#',
  ': ',
  '- ',
  '<<',
  '---',
  '"',
  "'",
  '\\',
  '{{a}}',
  '\u0085',
  '\ufeff',
  '\u2028',
  '__proto__',
  '${json-unit.ignore}',
  'token',
  '=',
  '&',
  'REDACTED',
  'password=',
  '.*',
  '%',
];
const text = fc
  .array(fc.oneof(fc.constantFrom(...AWKWARD), fc.string({ unit: 'grapheme', maxLength: 3 })), {
    maxLength: 4,
  })
  .map((parts) => parts.join(''));
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.constantFrom(null, true),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.array(tie('json'), { maxLength: 3 }),
    fc.dictionary(text, tie('json'), { maxKeys: 3 }),
  ),
}));
const content = fc.oneof(
  json.map((value) => ['application/json', Buffer.from(JSON.stringify(value))]),
  fc.tuple(
    fc.constantFrom(
      'text/plain',
      'application/json',
      'text/xml',
      'application/x-www-form-urlencoded',
      'x/y',
    ),
    text.map(Buffer.from),
  ),
  fc.tuple(
    fc.constantFrom('text/plain; charset=ISO-8859-1', 'application/json', 'x/y'),
    fc.uint8Array({ maxLength: 12 }).map(Buffer.from),
  ),
);

test.each([
  ['as it came', ['--no-redact']],
  ['with a match, if it was redacted', []],
])('any exchange replays %s', async (_, args) => {
  const cases = fc.sample(fc.tuple(text, content, content), { seed: SEED, numRuns: 150 });
  const real = await service(({ path }, response) => {
    const [type, bytes] = cases[path.slice(1)][2];
    response.setHeader('Content-Type', type).end(bytes);
  });
  async function play(port) {
    const replies = [];
    for (const [index, [query, [type, bytes]]] of cases.entries()) {
      const request = {
        method: 'POST',
        url: `/${index}?${encodeURIComponent(query)}`,
        headers: { 'Content-Type': type },
        base64: bytes.toString('base64'),
      };
      const { status, json: value, bytes: body } = await send(port, request);
      replies.push([index, status, args.length ? (value ?? body.toString('hex')) : '']);
    }
    return replies;
  }
  const app = project();
  async function record(...more) {
    const running = app.start(['record', '--port', '0', '--target', real.url, ...args, ...more]);
    const replies = await play(await printedPort(running));
    await running.stop('SIGTERM');
    return { replies, summary: running.stderr };
  }
  const { replies, summary } = await record();
  expect(summary).toContain('150 new');
  const server = await serve(app.dir);
  expect([await play(server.port), await server.problems()]).toEqual([replies, []]);
  expect((await record('--refresh')).summary).toContain('150 unchanged');
});
