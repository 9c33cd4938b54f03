// MockServer's flags, its `mockserver.*` properties and its MOCKSERVER_* variables, as options of
// `serve`.
import { readFileSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../../base/problem.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';
import { statOf, unreadable } from '../../workspace/disk.js';
import { scan } from '../../workspace/scan.js';
import { pathFrom } from '../../workspace/source.js';
import type { ServeSettings } from './serve-options.js';
import { LIST, PORT, SWITCH, TEXT, whole, type ValueType } from './value-types.js';

export const MOCKSERVER_FLAG =
  /^-(serverPort|proxyRemotePort|proxyRemoteHost|logLevel|jvmOptions)$/;

const DEFAULT_PORT = 1080;

/**
 * The key that a variable and its property share. They differ only in separators and letter case.
 */
const keyOf = (name: string): string => name.replace(/^mockserver|[._]/gi, '').toLowerCase();

const KNOWN_KEYS =
  `serverPort localBoundIP initializationJsonPath watchInitializationJson persistExpectations
  persistedExpectationsPath enableCORSForAPI enableCORSForAllResponses corsAllowOrigin proxyRemoteHost proxyRemotePort
  logLevel maxLogEntries propertyFile`
    .split(/\s+/)
    .map(keyOf);

/**
 * The variables without a prefix that MockServer's image reads too. They are too common to show
 * that MockServer is meant.
 */
const BARE_VARIABLES = ['SERVER_PORT', 'PROXY_REMOTE_HOST', 'PROXY_REMOTE_PORT', 'LOG_LEVEL'];

type Entries = Map<string, { name: string; text: string }>;

const entriesIn = (
  entries: Iterable<readonly [string, string | undefined]>,
  pattern: RegExp,
): Entries =>
  new Map(
    [...entries].flatMap(([name, text]) =>
      pattern.test(name) && text && !text.startsWith('tcp://')
        ? [[keyOf(name), { name, text }]]
        : [],
    ),
  );

/**
 * Whether the variables configure a MockServer. Its clients have such variables too, as in
 * MOCKSERVER_HOST, so only the server's variables count.
 */
export function isMockServerMeant(environment: NodeJS.ProcessEnv): boolean {
  return [...entriesIn(Object.entries(environment), /^MOCKSERVER_/).keys()].some((key) =>
    KNOWN_KEYS.includes(key),
  );
}

function propertiesIn(file: string, warnings: Problem[]): Entries {
  if (!statOf(file)) {
    warnings.push(
      warningProblem('not-found', `The property file ${file} does not exist.`, 'Check its path.'),
    );
    return new Map();
  }
  try {
    const lines = readFileSync(file, 'utf8').matchAll(/^\s*([\w.]+)[ \t]*[=:][ \t]*(.*?)\s*$/gm);
    return entriesIn(
      Array.from(lines, ([, name = '', text]) => [name, text] as const),
      /^mockserver\./,
    );
  } catch (error) {
    throw unreadable(file, error);
  }
}

const GLOB = /\*\*\/?|[*?]|\{[^}]*\}|[^\w/]/g;
const GLOB_PARTS: Partial<Record<string, string>> = {
  '**/': '(.*/)?',
  '**': '.*',
  '*': '[^/]*',
  '?': '[^/]',
};

function filesFor(pattern: string, cwd: string): string[] {
  const full = resolve(cwd, pattern).split(sep).join('/');
  if (!/[*?{]/.test(full)) return statOf(full) ? [pattern] : [];
  const source = full.replace(
    GLOB,
    (part) =>
      GLOB_PARTS[part] ??
      (part.length > 1
        ? `(${quoteRegex(part.slice(1, -1)).replaceAll(',', '|')})`
        : quoteRegex(part)),
  );
  const regex = new RegExp(`^${source}$`);
  const folder = resolve(full.replace(/[^/]*[*?{].*/, ''));
  const found = scan({ path: folder, isPlain: false }).files.keys();
  const paths = [...found].map((path) => path.split(sep).join('/'));
  return paths.filter((path) => regex.test(path) && !path.includes('/_runtime/')).sort();
}

export interface MockServerSettings {
  settings: ServeSettings;
  /** The port came from the command line, so these settings win over MOCKCTL_* variables. */
  areFlags: boolean;
  /** The initializer files. */
  paths: string[];
  extraPorts: number[];
}

/**
 * Reads MockServer's settings, or gives `undefined` if there are none. `properties` also holds its
 * flags. Throws a ProblemError.
 */
export function fromMockServer(
  properties: ReadonlyMap<string, string>,
  environment: NodeJS.ProcessEnv,
  cwd: string,
  warnings: Problem[],
): MockServerSettings | undefined {
  const flags = entriesIn(properties, /^mockserver\./);
  if (!flags.size && !isMockServerMeant(environment)) return undefined;
  const bare = entriesIn(
    BARE_VARIABLES.map((name) => [name, environment[name]] as const),
    /./,
  );
  const stronger = new Map([
    ...bare,
    ...entriesIn(Object.entries(environment), /^MOCKSERVER_(?!HOST$|URL$|PORT|SERVICE_)/),
    ...flags,
  ]);
  const file = stronger.get('propertyfile')?.text;
  const merged: Entries = new Map([
    ...(file ? propertiesIn(pathFrom(cwd, file), warnings) : []),
    ...stronger,
  ]);
  function read<T>(
    key: string,
    type: ValueType<T>,
    text = merged.get(keyOf(key))?.text,
  ): T | undefined {
    const value = text === undefined ? undefined : type.read(text);
    if (text === undefined || value !== undefined) return value;
    throw new ProblemError(
      errorProblem(
        'usage',
        `${merged.get(keyOf(key))?.name} cannot be "${text}".`,
        `It must be ${type.wanted}.`,
      ),
    );
  }

  const [port, ...extraPorts] =
    read('serverPort', LIST)?.flatMap((text) => read('serverPort', PORT, text) ?? []) ?? [];
  const remotePort = read('proxyRemotePort', PORT);
  const level = read('logLevel', TEXT);
  const pattern = read('initializationJsonPath', TEXT);
  const paths = pattern === undefined ? [] : filesFor(pattern, cwd);
  const settings: ServeSettings = {
    port: port ?? DEFAULT_PORT,
    host: read('localBoundIP', TEXT),
    watch: read('watchInitializationJson', SWITCH),
    persist: read('persistExpectations', SWITCH),
    enableStubCors: read('enableCORSForAllResponses', SWITCH),
    adminAllowOrigin: read('enableCORSForAPI', SWITCH)
      ? (read('corsAllowOrigin', LIST) ?? ['*'])
      : undefined,
    proxyAll:
      remotePort === undefined
        ? undefined
        : `${remotePort === 443 ? 'https' : 'http'}://${read('proxyRemoteHost', TEXT) ?? 'localhost'}:${remotePort}`,
    maxRequestJournalEntries: read('maxLogEntries', whole(0, Number.MAX_SAFE_INTEGER)),
    quiet: /^(WARN|ERROR|OFF|WARNING|SEVERE)$/i.test(level ?? '') || undefined,
    verbose: /^(TRACE|DEBUG|FINE|FINEST)$/i.test(level ?? '') || undefined,
  };

  if (pattern !== undefined && !paths.length) {
    warnings.push(
      warningProblem(
        'not-found',
        `No initializer file is at ${pattern}.`,
        'Check the path, and what is mounted there.',
      ),
    );
  }
  if (merged.has('persistedexpectationspath')) {
    const message =
      'Expectations that are added get a file each in _runtime/, and are not written to persistedExpectationsPath.';
    warnings.push(
      warningProblem(
        'ignored-flag',
        message,
        'They come back after a restart all the same. You can leave it out.',
      ),
    );
  }
  const ignored = [...merged].flatMap(([key, { name }]) => (KNOWN_KEYS.includes(key) ? [] : name));
  if (ignored.length) {
    warnings.push(
      warningProblem(
        'ignored-flag',
        `These settings of MockServer have no effect: ${ignored.join(', ')}.`,
        '"mockctl serve --help" lists the options.',
      ),
    );
  }
  return {
    settings: Object.fromEntries(
      Object.entries(settings).filter(([, value]) => value !== undefined),
    ),
    areFlags: flags.has('serverport'),
    paths,
    extraPorts,
  };
}
