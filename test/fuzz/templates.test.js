import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Misuse } from '../../src/base/misuse.js';
import { Random } from '../../src/base/random.js';
import { MockRequest } from '../../src/model/request.js';
import { SyntaxFault } from '../../src/base/span.js';
import { TemplateEnvironment } from '../../src/templates/environment.js';
import { HELPERS } from '../../src/templates/helpers/index.js';
import * as mustache from '../../src/templates/mockserver/mustache.js';
import * as velocity from '../../src/templates/mockserver/velocity.js';
import { compileTemplate, TagFailure } from '../../src/templates/template.js';
import { holds, soup, unless } from '../support/fuzz.js';

const environment = new TemplateEnvironment(() => false, new Map());

const inputWith = (body = '{"a":[1,"b"]}') => ({
  request: new MockRequest({
    method: 'POST',
    url: '/a/b?q=1&q=2',
    rawHeaders: ['X-A', 'x'],
    body: Buffer.from(body),
  }),
  random: new Random('fixed'),
});

/** JavaScript's own words show that a value reached code which did not expect it. */
const OWN_FAULT =
  /Cannot read|is not a function|is not iterable|Cannot convert|Invalid (array|count|time|string|code)|out of range for|must be between|Maximum call|cannot be converted|Invalid regular/;

/** Nothing if it is refused, in words of ours. */
function render(source, body) {
  const template = unless([SyntaxFault], () => compileTemplate(source, environment));
  try {
    return template?.render(inputWith(body));
  } catch (error) {
    if (!(error instanceof TagFailure) || OWN_FAULT.test(error.message)) throw error;
    return undefined;
  }
}

const SYNTAX =
  String.raw`{{ {{ }} }} {{{ }}} { } {{# {{/ {{^ {{! {{> {{else}} ~ \ ' " ( ) = | . .. / [ ] @index this if each with as request request.path.0
  request.query.q x 1 -1.5 {{#if} {{/if}} {{/each}} {{x}} {{{{ }}}} -- * &`.split(/\s+/);

test('any text is a template that renders, or is refused', async () => {
  let rendered = 0;
  await holds(
    5000,
    soup([...SYNTAX, ' ', ' ', '\n', '{{#if x}}', '{{#each request.path}}'], 10),
    (source) => {
      const text = render(source);
      if (!source.includes('{{')) expect(text).toBe(source);
      else rendered += text !== undefined;
    },
  );
  expect(rendered).toBeGreaterThan(300);
});

const VALUES =
  String.raw`0 1 -1 2.5 3 99999999999999999999 true null missing '' 'a' '+' '/' '%s%d' '$.a' '//a' '(' '#.#' '{"a":1}' '[1]' '<a/>' '1e999'
  '2020-02-30T00:00:00Z' request request.body request.query request.query.q request.path (now) (array) (parseJson'{"a":[{}]}')`
    .split(/\s+/)
    .map((each) => each.replace("Json'", "Json '"));
const OPTIONS =
  'format length type lower upper offset timezone default position key root count maxAge base size pad index assign'.split(
    ' ',
  );

test('each helper takes any arguments, and answers or says what is wrong', async () => {
  const value = fc.constantFrom(...VALUES);
  const option = fc.tuple(fc.constantFrom(...OPTIONS), value).map((pair) => pair.join('='));
  const answering = new Set();
  await holds(
    6000,
    fc.constantFrom(...HELPERS.keys()),
    fc.array(value, { maxLength: 3 }),
    fc.array(option, { maxLength: 2 }),
    fc.boolean(),
    (name, args, options, isBlock) => {
      const call = [name, ...args, ...options].join(' ');
      if (render(isBlock ? `{{#${call}}}a{{/${name}}}` : `{{${call}}}`) !== undefined) {
        answering.add(name);
      }
    },
  );
  expect(answering.size).toBeGreaterThan(HELPERS.size * 0.9);
});

test('text from the request is never a template', () =>
  holds(500, soup(SYNTAX, 10), (body) =>
    expect(render('[{{request.body}}]', body)).toBe(`[${body}]`),
  ));

test('any pattern of a date or a number formats, or is refused', async () => {
  const date = soup([..."yyMMddHhmsSaEXZzwDGuQ'[]-:T ", 'yyyy', 'MMM', 'EEEE', "''"]);
  const number = soup([..."00##,.;E%‰¤-' a"]);
  const amount = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.integer());
  let formatted = 0;
  await holds(2000, date, number, amount, (ofDate, ofNumber, value) => {
    const sources = [
      `{{date (parseDate '2024-02-29T13:05:09Z') format="${ofDate}" timezone='Asia/Kolkata'}}`,
      `{{parseDate request.body format="${ofDate}"}}`,
      `{{numberFormat '${value}' "${ofNumber}"}}`,
    ];
    for (const source of sources) {
      const text = render(source, '2024-02-29');
      expect(text ?? '').not.toMatch(/NaN|undefined|Invalid Date/);
      formatted += text !== undefined;
    }
  });
  expect(formatted).toBeGreaterThan(2000);
});

test('a date is read back as it was written', () => {
  const pattern = fc.constantFrom(
    "yyyy-MM-dd'T'HH:mm:ss.SSSXXX",
    'EEE, d MMM yyyy h:mm:ss.SSS a Z',
    'yyyyMMddHHmmssSSSZ',
    'epoch',
  );
  const zone = fc.constantFrom('UTC', 'Europe/Oslo', 'America/St_Johns', 'Pacific/Auckland');
  return holds(
    500,
    fc.integer({ min: 1e11, max: 4e12 }),
    pattern,
    zone,
    (instant, format, timezone) => {
      const text = render(
        `{{date (parseDate '${instant}' format='epoch') format="${format}" timezone='${timezone}'}}`,
      );
      expect(
        render(`{{date (parseDate request.body format="${format}") format='epoch'}}`, text),
      ).toBe(String(instant));
    },
  );
});

test('a number pattern groups and pads as Intl does', () =>
  holds(500, fc.integer(), fc.nat(99), fc.integer({ min: 2, max: 5 }), (whole, cents, places) => {
    const value = `${whole}.${String(cents).padStart(2, '0')}`;
    const expected = new Intl.NumberFormat('en-US', { minimumFractionDigits: places }).format(
      value,
    );
    expect(render(`{{numberFormat '${value}' '#,##0.${'0'.repeat(places)}' 'en_US'}}`)).toBe(
      expected,
    );
  }));

test.each([
  [
    'Mustache',
    mustache,
    '{{ }} {{# {{/ {{^ {{{ {{= . request.headers request.method -index jsonPath $.a xPath {{#jsonPath}} {{/jsonPath}} {{#request.headers.entrySet}} {{/request.headers.entrySet}} {{request.body}} {{key}} [',
  ],
  [
    'Velocity',
    velocity,
    '#if( #else #end #foreach($i$in #set($a= #macro(m) #m() ) ) [1..3] $a $i $request $request.headers .size() .get( .substring( .split( .length() .foo $json.parse( $math.add( 1 -1 "a" "$a" \'(\' + / % == ! , [ ] { }',
  ],
])('any text is a %s template that renders, or is refused', async (_, { compile }, syntax) => {
  let rendered = 0;
  await holds(
    4000,
    soup([...syntax.split(' ').map((each) => each.replace('$in', ' in ')), ' ']),
    (source) => {
      const text = unless([SyntaxFault, Misuse], () => compile(source)(inputWith()));
      rendered += typeof text === 'string';
    },
  );
  expect(rendered).toBeGreaterThan(500);
});
