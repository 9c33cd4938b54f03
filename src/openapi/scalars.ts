// Numbers and texts that meet a schema. Unless they are random, they are the plainest ones, as in
// Prism.
import { isJsonNumber, scalarText, type JsonObject, type JsonValue } from '../base/json.js';
import { Random } from '../base/random.js';
import { least, most, numbersOf } from './facets.js';
import { regexOf, textMatching } from './patterns.js';

const SPREAD = 1000;
const INT32 = 2 ** 31;
const RANGES: Partial<Record<string, [number, number]>> = {
  int8: [-128, 127],
  int16: [-32_768, 32_767],
  int32: [-INT32, INT32 - 1],
  uint8: [0, 255],
  uint16: [0, 65_535],
  uint32: [0, 2 * INT32 - 1],
  uint64: [0, Infinity],
};

const tidy = (number: number): number =>
  Number.isInteger(number) ? number + 0 : Number(number.toPrecision(15));
const greatestCommonDivisor = (a: number, b: number): number =>
  b ? greatestCommonDivisor(b, a % b) : a;

function commonMultiple(steps: readonly number[]): number {
  const decimalsOf = (step: number): number =>
    tidy(step)
      .toFixed(12)
      .replace(/^\d+\.|0+$/g, '').length;
  const scale = 10 ** Math.max(...steps.map(decimalsOf));
  const wholeSteps = steps.map((step) => Math.round(step * scale) || 1);
  return wholeSteps.reduce((a, b) => (a / greatestCommonDivisor(a, b)) * b) / scale;
}

/** The bounds on one side, each with whether it is exclusive. */
function boundsOf(facets: readonly JsonObject[], side: 'Minimum' | 'Maximum'): [number, boolean][] {
  const flag = `exclusive${side}`;
  return facets.flatMap((facet) => [
    ...numbersOf([facet], side.toLowerCase()).map((bound): [number, boolean] => [
      bound,
      facet[flag] === true,
    ]),
    ...numbersOf([facet], flag).map((bound): [number, boolean] => [bound, true]),
    ...[RANGES[scalarText(facet.format) ?? '']?.[side === 'Minimum' ? 0 : 1] ?? []]
      .flat()
      .map((bound): [number, boolean] => [bound, false]),
  ]);
}

export function numberFor(
  facets: readonly JsonObject[],
  isInteger: boolean,
  random: Random | undefined,
): JsonValue {
  const lower = boundsOf(facets, 'Minimum');
  const upper = boundsOf(facets, 'Maximum');
  const isWhole =
    isInteger || facets.some(({ format }) => /^u?int\d+$/.test(scalarText(format) ?? ''));
  const requiredSteps = [
    ...numbersOf(facets, 'multipleOf').filter((step) => step > 0),
    ...(isWhole ? [1] : []),
  ];
  const stated = facets.map(({ minimum }) => minimum).find(isJsonNumber);
  const finer = Array.from({ length: 12 }, (_, digits) => tidy(10 ** -digits)).slice(
    random ? 2 : 0,
  );
  for (const step of requiredSteps.length ? [commonMultiple(requiredSteps)] : finer) {
    const inSteps = (bound: number): number => tidy(bound / step);
    const from = Math.max(
      ...lower.map(([bound, isExclusive]) =>
        isExclusive ? Math.floor(inSteps(bound)) + 1 : Math.ceil(inSteps(bound)),
      ),
    );
    const to = Math.min(
      ...upper.map(([bound, isExclusive]) =>
        isExclusive ? Math.ceil(inSteps(bound)) - 1 : Math.floor(inSteps(bound)),
      ),
    );
    if (from > to) continue;
    // Past this, a double would not be the number that was meant.
    if (from > Number.MAX_SAFE_INTEGER) return stated ?? from * step;
    if (to < Number.MIN_SAFE_INTEGER) {
      return facets.map(({ maximum }) => maximum).find(isJsonNumber) ?? to * step;
    }
    if (!random) {
      const isMeant = stated !== undefined && Math.abs(Number(stated)) < INT32 - 1;
      return tidy(step * (isMeant ? from : Math.min(Math.max(0, from), to)));
    }
    const spread = Math.ceil(SPREAD / Math.min(1, Math.max(step, 0.01)));
    const start = Math.max(
      from,
      Math.min(from > -spread && to < spread ? from : 0, to < 1 ? to - spread : 0),
    );
    const end = Math.min(to, start + spread, Number.MAX_SAFE_INTEGER);
    return tidy(step * (start + random.below(end - start + 1)));
  }
  return stated ?? 0;
}

const WORDS =
  `amber birch cedar delta ember fjord grove harbor island juniper kestrel lagoon meadow nectar orchard
  pebble quartz river summit timber umber valley willow yarrow zephyr`.split(/\s+/);

const word = (random: Random): string => WORDS[random.below(WORDS.length)] ?? '';
const host = (random: Random): string => `${word(random)}.example.com`;
const link = (random: Random): string => `https://${host(random)}/${word(random)}`;
const email = (random: Random): string => `${word(random)}@example.com`;
const pointer = (random: Random): string => `/${word(random)}`;
const TWENTY_YEARS = 20 * 365 * 86_400;
const instant = (random: Random): string =>
  new Date(Date.UTC(2005, 0) + random.below(TWENTY_YEARS) * 1000).toISOString().replace('.000', '');

type Format = readonly [plainest: string, draw: (random: Random) => string];

const LINK: Format = ['http://example.com', link];
const EMAIL: Format = ['user@example.com', email];
const HOST: Format = ['example.com', host];

const FORMATS = new Map(
  Object.entries<Format>({
    uri: LINK,
    url: LINK,
    iri: LINK,
    email: EMAIL,
    'idn-email': EMAIL,
    hostname: HOST,
    'idn-hostname': HOST,
    'date-time': ['2019-08-24T14:15:22Z', instant],
    date: ['2019-08-24', (random) => instant(random).slice(0, 10)],
    time: ['14:15:22Z', (random) => instant(random).slice(11)],
    duration: ['P3D', (random) => `PT${1 + random.below(59)}M`],
    uuid: ['497f6eca-6276-4993-bfeb-53cbbbba6f08', (random) => random.uuid()],
    ipv4: ['192.168.0.1', (random) => `192.0.2.${1 + random.below(254)}`],
    ipv6: [
      '2001:0db8:85a3:0000:0000:8a2e:0370:7334',
      (random) => `2001:db8::${(1 + random.below(65_535)).toString(16)}`,
    ],
    'uri-reference': ['../dictionary', pointer],
    'iri-reference': ['../dictionary', pointer],
    'uri-template': ['http://example.com/{endpoint}', (random) => `${link(random)}/{id}`],
    'json-pointer': ['/json/pointer', pointer],
    'relative-json-pointer': ['1/relative/json/pointer', (random) => `0${pointer(random)}`],
    regex: ['/regex/', word],
    password: ['pa$$word', word],
    byte: ['c3RyaW5n', (random) => Buffer.from(word(random)).toString('base64')],
    int64: ['0', (random) => String(random.below(SPREAD))],
  }),
);

/** Makes a text of a given length, for a format whose usual samples are too long or too short. */
function ofLength(format: string, length: number): string | undefined {
  const filled = (start: string, end = ''): string => start.padEnd(length - end.length, 'a') + end;
  if (format === 'byte') return 'AAAA'.repeat(Math.ceil(length / 4));
  if (/email/.test(format)) return filled('a', '@a.io');
  if (format === 'date-time') {
    return length < 22 ? undefined : `${'2019-08-24T14:15:22.'.padEnd(length - 1, '0')}Z`;
  }
  if (/hostname/.test(format)) return filled('a', '.io');
  return /^(ur[il]|iri)$/.test(format) ? filled('http://a.io/') : undefined;
}

const PATTERN_TRIES = 60;

/**
 * Makes a text that meets the facets. `plainest` has texts to use in place of the usual ones, by
 * format. The key "" is for strings without a format.
 */
export function textFor(
  facets: readonly JsonObject[],
  random: Random | undefined,
  plainest: Partial<Record<string, string>> = {},
): string {
  const shortest = least(facets, 'minLength');
  const longest = most(facets, 'maxLength');
  const patterns = facets.flatMap(({ pattern }) =>
    typeof pattern === 'string' && regexOf(pattern) ? pattern : [],
  );
  const fits = (text: string | undefined): boolean =>
    text !== undefined &&
    [...text].length >= shortest &&
    [...text].length <= longest &&
    patterns.every((pattern) => regexOf(pattern)?.test(text));
  const name =
    facets.map(({ format }) => scalarText(format) ?? '').find((format) => FORMATS.has(format)) ??
    '';
  const format = FORMATS.get(name);
  const words = random
    ? Array.from({ length: 1 + random.below(3) }, () => word(random)).join(' ')
    : undefined;
  const start = words ?? plainest[''] ?? 'string';
  const free = start.padEnd(shortest, start).slice(0, longest);
  const formatted = format && [
    (random && format[1](random)) ?? plainest[name] ?? format[0],
    format[0],
    ofLength(name, shortest),
  ];
  const usual = [...(formatted ?? []), ...(format && patterns.length ? [] : [free])];
  // A pattern that is met by chance would give the same few words each time.
  const found = random && patterns.length && !format ? undefined : usual.find(fits);
  if (found !== undefined || !patterns.length) return found ?? free;
  const source = random ?? new Random(patterns.join());
  for (let attempt = 0; attempt < PATTERN_TRIES; attempt++) {
    const repeats = Math.min(longest, [8, 2, 2 * shortest + 2][attempt % 3] ?? 0);
    const text = textMatching(patterns[attempt % patterns.length] ?? '', source, repeats) ?? '';
    const sized = [
      text,
      text.padEnd(shortest, text.at(-1) ?? 'a'),
      text.padStart(shortest, text[0] ?? 'a'),
      text.slice(0, longest),
    ];
    const fitting = sized.find((each) => fits(each) && (each !== '' || attempt > 5));
    if (fitting !== undefined) return fitting;
  }
  return usual[0] ?? free;
}
