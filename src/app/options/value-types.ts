// The kinds of value that options have.
import { jsonOrUndefined } from '../../base/json-parse.js';
import { isJsonObject, scalarText, type JsonObject, type JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { parseTarget } from '../../model/outbound.js';

/** A kind of value. Flags and variables give text; the file gives any JSON value. */
export interface ValueType<T> {
  /** Completes "must be …". */
  wanted: string;
  /** The value is a secret, so no message repeats it. */
  isSecret?: boolean;
  /** Converts a value, or gives `undefined` if it is not of this kind. */
  read(value: JsonValue): T | undefined;
}

const SWITCH_WORDS = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

export const SWITCH: ValueType<boolean> = {
  wanted: 'true or false',
  read: (value) => SWITCH_WORDS.get(scalarText(value)?.toLowerCase() ?? ''),
};

export const TEXT: ValueType<string> = {
  wanted: 'text',
  read: (value) => scalarText(value) || undefined,
};

export const LIST: ValueType<string[]> = {
  wanted: 'text, or a list of texts',
  read(value) {
    const items = [value].flat().map(scalarText);
    return items.every((item) => item !== undefined)
      ? items.flatMap((item) => item.split(/\s*,\s*/))
      : undefined;
  },
};

/** A list of regexes. Unlike `LIST`, it is not split at commas, which a regex may hold. */
export const PATTERNS: ValueType<RegExp[]> = {
  wanted: "a regex in JavaScript's syntax that no empty text matches, or a list of them",
  read(value) {
    try {
      const patterns = [value].flat().map((item) => new RegExp(scalarText(item) ?? '', 'g'));
      return patterns.some((pattern) => pattern.test('')) ? undefined : patterns;
    } catch {
      return undefined;
    }
  },
};

export const OBJECT: ValueType<JsonObject> = {
  wanted: 'an object such as {"type": "uniform", "lower": 50, "upper": 200}',
  read(value) {
    const parsed = typeof value === 'string' ? jsonOrUndefined(value, { bareWords: true }) : value;
    return isJsonObject(parsed) ? parsed : undefined;
  },
};

export function whole(least: number, most: number): ValueType<number> {
  return {
    wanted: `a whole number from ${least} to ${most}`,
    read(value) {
      const number = Number(/^\d+$/.exec(scalarText(value) ?? '')?.[0]);
      return number >= least && number <= most ? number : undefined;
    },
  };
}

export const PORT = whole(0, 65535);

export const SHARE: ValueType<number> = {
  wanted: 'a number from 0 to 1, such as 0.05',
  read(value) {
    const number = Number(/^\d*\.?\d+$/.exec(scalarText(value) ?? '')?.[0]);
    return number <= 1 ? number : undefined;
  },
};

export function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return {
    wanted: choices.join(' or '),
    read: (value) => choices.find((choice) => choice === scalarText(value)?.toLowerCase()),
  };
}

/** The path of a file. In mockctl.yaml, it is relative to the folder of mockctl.yaml. */
export const PATH: ValueType<string> = { ...TEXT, wanted: 'the path of a file' };

export const CREDENTIALS: ValueType<string> = {
  wanted: 'a user and a password, as in admin:secret',
  isSecret: true,
  read: (value) => /^[^:]+:.+$/.exec(scalarText(value) ?? '')?.[0],
};

export const PASSWORD: ValueType<string> = { wanted: 'text', isSecret: true, read: scalarText };

export const TARGET: ValueType<string> = {
  wanted: 'a URL such as http://localhost:3000',
  read(value) {
    try {
      return typeof value === 'string' && parseTarget(value) ? value : undefined;
    } catch (error) {
      if (error instanceof Misuse) return undefined;
      throw error;
    }
  },
};

export const OUTER_PROXY: ValueType<URL> = {
  wanted: 'host:port, or a URL such as http://user:password@host:port',
  isSecret: true,
  read(value) {
    const text = scalarText(value)?.replace(/^(?!\w+:\/\/)/, 'http://') ?? '';
    return /^https?:/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  },
};

export const REDIS_URL: ValueType<URL> = {
  wanted: 'a URL such as redis://localhost:6379 or rediss://user:password@host:6380/1',
  isSecret: true,
  read(value) {
    const text = scalarText(value) ?? '';
    const isWellFormed =
      /^rediss?:\/\/[^/?#]+(\/\d*)?$/.test(text) && !/%(?![\da-f]{2})/i.test(text);
    return isWellFormed && URL.canParse(text) ? new URL(text) : undefined;
  },
};
