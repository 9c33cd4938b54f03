// The `random` helper of WireMock's Faker extension.
import { base, en, Faker } from '@faker-js/faker';
import type { Random } from '../../base/random.js';
import { closestName } from '../../base/text.js';
import { unfit, type Helper } from '../helper.js';
import { textOf } from '../value.js';
import { DATAFAKER_KEYS, FAKER_MODULES, type Generate } from './fake-keys.js';

/** `Name.first_name` and `name.firstName` are one key. */
const normalised = (key: string): string => key.toLowerCase().replaceAll('_', '');

interface Generators {
  faker: Faker;
  byKey: Map<string, Generate>;
  keys: string[];
}

/** The keys whose method has the same name in faker.js, and so needs no entry in DATAFAKER_KEYS. */
function sharedKeys(faker: Faker): [string, Generate][] {
  return Object.entries(FAKER_MODULES).flatMap(([module, providers]) => {
    const methods = Object.entries(faker[module as keyof typeof FAKER_MODULES]) as [
      string,
      unknown,
    ][];
    return methods.flatMap(([name, method]) =>
      typeof method === 'function'
        ? providers.map((provider): [string, Generate] => [
            `${provider}.${name}`,
            () => (method as () => unknown)(),
          ])
        : [],
    );
  });
}

// Each server has its own Faker, which draws from the server's random numbers, so that --seed
// covers fake data too.
const generators = new WeakMap<Random, Generators>();

function generatorsFor(random: Random): Generators {
  let known = generators.get(random);
  if (known) return known;
  const faker = new Faker({
    locale: [en, base],
    randomizer: { next: () => random.fraction(), seed: () => undefined },
  });
  const entries = [...sharedKeys(faker), ...Object.entries(DATAFAKER_KEYS)];
  known = {
    faker,
    byKey: new Map(entries.map(([key, generate]) => [normalised(key), generate])),
    keys: entries.map(([key]) => key),
  };
  generators.set(random, known);
  return known;
}

function printed(value: unknown): string {
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return `[${value.map(printed).join(', ')}]`;
  // faker.js gives some things as records, such as an airline with its code.
  return typeof value === 'object' && value !== null
    ? printed((value as { name?: string }).name ?? Object.values(value)[0])
    : String(value);
}

export const random: Helper = (call) => {
  const expression = textOf(call.subject);
  const [, key = '', rest = ''] = /^\s*(\S*)(.*)$/s.exec(expression) ?? [];
  const { faker, byKey, keys } = generatorsFor(call.random);
  const generate = byKey.get(normalised(key));
  const failure = `Unable to evaluate the expression ${expression}`;
  if (!generate) {
    const closest = closestName(key, keys);
    return unfit(closest ? `${failure}. Did you mean ${closest}?` : failure);
  }
  const args = Array.from(rest.matchAll(/'((?:[^']|'')*)'/g), ([, text = '']) =>
    text.replaceAll("''", "'"),
  );
  try {
    return printed(generate(faker, args));
  } catch {
    return unfit(failure);
  }
};
