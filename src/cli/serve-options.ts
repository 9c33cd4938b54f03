// The one table of `serve` options. Flags, MOCKCTL_* variables and the keys of mockctl.yaml all come from it.
import { jsonOrUndefined } from '../model/json-parse.js';
import { isJsonObject, scalarText, type JsonObject, type JsonValue } from '../model/json.js';

/** A kind of value. Flags and variables give text; the file gives any JSON value. */
export interface ValueType<T> {
  /** Completes "must be …". */
  wanted: string;
  /** `undefined` if the value is not of this kind. */
  read(value: JsonValue): T | undefined;
}

export interface ServeOption<T> {
  /** In commander's notation. */
  flags: string;
  description: string;
  type: ValueType<T>;
}

const SWITCH_WORDS = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

const SWITCH: ValueType<boolean> = {
  wanted: 'true or false',
  read: (value) => SWITCH_WORDS.get(scalarText(value)?.toLowerCase() ?? ''),
};

const TEXT: ValueType<string> = { wanted: 'text', read: (value) => scalarText(value) || undefined };

export const LIST: ValueType<string[]> = {
  wanted: 'text, or a list of texts',
  read(value) {
    const items = [value].flat().map(scalarText);
    return items.every((item) => item !== undefined) ? items.flatMap((item) => item.split(/\s*,\s*/)) : undefined;
  },
};

const OBJECT: ValueType<JsonObject> = {
  wanted: 'an object such as {"type": "uniform", "lower": 50, "upper": 200}',
  read(value) {
    const parsed = typeof value === 'string' ? jsonOrUndefined(value, { bareWords: true }) : value;
    return isJsonObject(parsed) ? parsed : undefined;
  },
};

function whole(least: number, most: number): ValueType<number> {
  return {
    wanted: `a whole number from ${least} to ${most}`,
    read(value) {
      const number = Number(/^\d+$/.exec(scalarText(value) ?? '')?.[0]);
      return number >= least && number <= most ? number : undefined;
    },
  };
}

function oneOf<const T extends string>(...choices: T[]): ValueType<T> {
  return { wanted: choices.join(' or '), read: (value) => choices.find((choice) => choice === value) };
}

function option<T>(flags: string, type: ValueType<T>, description: string): ServeOption<T> {
  return { flags, type, description };
}

const HOUR = 3_600_000;

export const SERVE_OPTIONS = {
  port: option('-p, --port <number>', whole(0, 65535), 'port to listen on; 0 picks a free one (default: 8080)'),
  host: option('--host <address>', TEXT, 'address to listen on; 0.0.0.0 for all (default: loopback only)'),
  watch: option('--no-watch', SWITCH, 'do not reload stub files as they change'),
  poll: option('--poll', SWITCH, 'poll for changes, for volumes that send no events'),
  pollInterval: option('--poll-interval <ms>', whole(10, HOUR), 'time between polls; implies --poll'),
  persist: option('--no-persist', SWITCH, 'never write to the folder'),
  strict: option('--strict', SWITCH, 'exit 1 if a stub file has an error at the start'),
  seed: option('--seed <text>', TEXT, 'make every random choice repeatable'),
  fixedDelay: option('--fixed-delay <ms>', whole(0, HOUR), 'delay for stubs without a fixed delay of their own'),
  delayDistribution: option('--delay-distribution <json>', OBJECT, 'random delay for stubs without their own'),
  globalResponseTemplating: option('--global-response-templating', SWITCH, 'make every response a template'),
  localResponseTemplating: option('--local-response-templating', SWITCH, 'only those that ask for it (the default)'),
  disableResponseTemplating: option('--disable-response-templating', SWITCH, 'make no response a template'),
  enableStubCors: option('--enable-stub-cors', SWITCH, 'let pages of any origin call the server'),
  adminAllowOrigin: option('--admin-allow-origin <origin>', LIST, 'let pages of this origin call the admin API'),
  disableGzip: option('--disable-gzip', SWITCH, 'never compress replies'),
  quiet: option('-q, --quiet', SWITCH, 'print only problems'),
  verbose: option('-v, --verbose', SWITCH, 'also print headers, bodies, whole misses and admin calls'),
  logFormat: option('--log-format <format>', oneOf('text', 'json'), 'text or json (default: text)'),
};

export type OptionName = keyof typeof SERVE_OPTIONS;

export type ServeSettings = {
  [Name in OptionName]?: (typeof SERVE_OPTIONS)[Name] extends ServeOption<infer T> ? T : never;
};

export const OPTION_NAMES = Object.keys(SERVE_OPTIONS) as OptionName[];

/** At most one of each group holds, so a choice made in a stronger place replaces the others. */
export const ALTERNATIVES: readonly (readonly OptionName[])[] = [
  ['quiet', 'verbose'],
  ['disableResponseTemplating', 'globalResponseTemplating', 'localResponseTemplating'],
];
