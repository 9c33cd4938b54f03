import {
  describeJson,
  isJsonObject,
  JSON_NUMBER,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import type { Site } from '../base/site.js';
import { suggestName } from '../base/text.js';
import { choiceOf } from '../matchers/operator.js';

export interface Shape {
  keys: readonly string[];
  /** Keys that the format's own server honours and mockctl does not, with what to do instead. */
  refused?: Readonly<Record<string, string>>;
  ignoresCase?: boolean;
}

/**
 * Reads one object of a format that has no schema here. `null` is absent. A value of the wrong kind
 * fails its site.
 */
export class Reader {
  readonly object: JsonObject;
  /** Maps the known spelling of a key to the one that was written. */
  private readonly written = new Map<string, string>();

  constructor(
    value: JsonValue | undefined,
    readonly site: Site,
    { keys, refused = {}, ignoresCase = false }: Shape,
  ) {
    if (!isJsonObject(value)) {
      site.fail(
        'wrong-type',
        `must be an object, but is ${describeJson(value)}.`,
        'Write it as {"key": value}.',
      );
    }
    this.object = value;
    const find = (names: readonly string[], key: string): string | undefined =>
      names.find(
        (name) => name === key || (ignoresCase && name.toLowerCase() === key.toLowerCase()),
      );
    for (const [key, member] of Object.entries(value)) {
      if (member === null || key.startsWith('x-')) continue;
      const known = find(keys, key);
      const advice = known ? undefined : refused[find(Object.keys(refused), key) ?? ''];
      if (known) this.written.set(known, key);
      else if (advice) {
        site.at(key).reject('unsupported', 'is a feature that mockctl lacks.', advice);
      } else {
        site
          .at(key)
          .warn(
            'unknown-key',
            'is not a known key, and is ignored.',
            suggestName(key, keys, 'Remove it.'),
          );
      }
    }
  }

  has(key: string): boolean {
    return this.written.has(key);
  }

  at(key: string): Site {
    return this.site.at(this.written.get(key) ?? key);
  }

  value(key: string): JsonValue | undefined {
    const written = this.written.get(key);
    return written === undefined ? undefined : this.object[written];
  }

  text(key: string): string | undefined {
    return this.scalar(key, 'text', (text) => text);
  }

  number(key: string, least = -Infinity, most = Infinity): number | undefined {
    const number = this.scalar(key, 'a number', (text) =>
      JSON_NUMBER.test(text) ? Number(text) : undefined,
    );
    if (number === undefined || (number >= least && number <= most)) return number;
    return this.at(key).fail(
      'bad-value',
      `cannot be ${number}.`,
      number < least ? `Use ${least} or more.` : `Use ${most} or less.`,
    );
  }

  flag(key: string): boolean | undefined {
    return this.scalar(key, 'true or false', (text) =>
      /^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined,
    );
  }

  /** Reads one of `choices`, in any letter case. */
  choice<T extends string>(key: string, choices: readonly T[]): T | undefined {
    const text = this.text(key);
    if (text === undefined) return undefined;
    return (
      choices.find((choice) => choice.toLowerCase() === text.toLowerCase()) ??
      choiceOf(text, choices, this.at(key))
    );
  }

  /** Reads each item of a list. A single value counts as a list of one. */
  list<T>(key: string, read: (item: JsonValue, site: Site) => T): T[] {
    const value = this.value(key);
    const site = this.at(key);
    if (value === undefined) return [];
    return Array.isArray(value)
      ? value.map((item, index) => read(item, site.at(index)))
      : [read(value, site)];
  }

  child(key: string, shape: Shape): Reader | undefined {
    return this.has(key) ? new Reader(this.value(key), this.at(key), shape) : undefined;
  }

  lacks(key: string): never {
    return this.site.fail('bad-value', `lacks "${key}".`, `Add "${key}".`);
  }

  private scalar<T>(
    key: string,
    wanted: string,
    read: (text: string) => T | undefined,
  ): T | undefined {
    const value = this.value(key);
    if (value === undefined) return undefined;
    const text = scalarText(value);
    return (
      (text === undefined ? undefined : read(text)) ??
      this.at(key).fail(
        'wrong-type',
        `must be ${wanted}, but is ${describeJson(value)}.`,
        `Write ${wanted}.`,
      )
    );
  }
}

export function textAt(value: JsonValue | undefined, site: Site): string {
  return (
    scalarText(value) ??
    site.fail('wrong-type', `must be text, but is ${describeJson(value)}.`, 'Write it in quotes.')
  );
}

/** Splits a list of names that is written in the code as one text. */
export const words = (text: string): string[] => text.trim().split(/\s+/);
