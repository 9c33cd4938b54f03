// Reads the options of `serve` from flags, variables and mockctl.yaml, in that order of strength.
import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { decodeFile } from '../../base/file-encoding.js';
import {
  describeJson,
  isJsonObject,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../../base/problem.js';
import { Site } from '../../base/site.js';
import { closestName, suggestName } from '../../base/text.js';
import { statOf, unreadable } from '../../workspace/disk.js';
import { readDocuments } from '../../workspace/documents.js';
import { pathFrom, type Source } from '../../workspace/source.js';
import { MOUNT_KEYS, readMounts, type MountSettings } from './mount-settings.js';
import {
  ALTERNATIVES,
  flagOf,
  OPTION_NAMES,
  SERVE_OPTIONS,
  type OptionName,
  type ServeSettings,
} from './serve-options.js';
import { PATH } from './value-types.js';

interface Spelling {
  name: OptionName;
  /** `noWatch: true` is `watch: false`. */
  isNegated?: boolean;
}

const KEYS = new Map<string, Spelling>([
  ...OPTION_NAMES.map((name) => [name, { name }] as const),
  ['noWatch', { name: 'watch', isNegated: true }],
  ['noPersist', { name: 'persist', isNegated: true }],
  ['noRequestJournal', { name: 'requestJournal', isNegated: true }],
]);

const PREFIX = 'MOCKCTL_';
const VARIABLES = new Map(
  Array.from(
    KEYS,
    ([key, spelling]) => [key.replace(/[A-Z]/g, '_$&').toUpperCase(), spelling] as const,
  ),
);

type Fail = (predicate: string, fix: string) => never;

function set(
  settings: ServeSettings,
  { name, isNegated }: Spelling,
  raw: JsonValue,
  fail: Fail,
): void {
  const { type } = SERVE_OPTIONS[name];
  const value =
    type.read(raw) ??
    fail(
      type.isSecret ? 'has the wrong form.' : `cannot be ${describeJson(raw)}.`,
      `It must be ${type.wanted}.`,
    );
  Object.assign(settings, { [name]: isNegated ? !value : value });
}

function usageFailure(what: string): Fail {
  return (predicate, fix) => {
    throw new ProblemError(errorProblem('usage', `${what} ${predicate}`, fix));
  };
}

/** Reads the settings from flags. `flags` holds only the flags that were given. */
export function fromFlags(flags: Partial<Record<OptionName, JsonValue>>): ServeSettings {
  const settings: ServeSettings = {};
  for (const name of OPTION_NAMES) {
    const raw = flags[name];
    if (raw !== undefined) set(settings, { name }, raw, usageFailure(flagOf(name)));
  }
  return settings;
}

export function fromVariables(environment: NodeJS.ProcessEnv, warnings: Problem[]): ServeSettings {
  const settings: ServeSettings = {};
  for (const [variable, raw] of Object.entries(environment)) {
    // Kubernetes sets MOCKCTL_PORT=tcp://… and more in every pod, once a service is named mockctl.
    if (
      !variable.startsWith(PREFIX) ||
      !raw ||
      raw.startsWith('tcp://') ||
      /_(SERVICE_|PORT_\d)/.test(variable)
    ) {
      continue;
    }
    const key = variable.slice(PREFIX.length);
    const spelling = VARIABLES.get(key);
    // Programs beside the server use the prefix too, as in MOCKCTL_URL, so only a near miss is
    // worth a warning.
    const closest = spelling ? undefined : closestName(key, VARIABLES.keys());
    if (spelling) set(settings, spelling, raw, usageFailure(variable));
    if (closest) {
      warnings.push(
        warningProblem(
          'unknown-key',
          `${variable} is ignored.`,
          `Did you mean ${PREFIX}${closest}?`,
        ),
      );
    }
  }
  return settings;
}

/**
 * Reads the settings from an object, with paths relative to `base`. Throws a ProblemError, and
 * reports warnings to `site`.
 */
export function fromObject(
  options: JsonObject,
  site: Site,
  base: string,
  otherKeys: readonly string[],
): ServeSettings {
  const settings: ServeSettings = {};
  for (const [key, raw] of Object.entries(options)) {
    const spelling = KEYS.get(key);
    const field = site.at(key);
    const fail: Fail = (predicate, advice) => field.fail('bad-value', predicate, advice);
    const isPath =
      spelling && SERVE_OPTIONS[spelling.name].type === PATH && typeof raw === 'string';
    const fix = (): string =>
      suggestName(
        key,
        [...KEYS.keys(), ...otherKeys],
        'Use an option of "mockctl serve --help", in camelCase.',
      );
    if (!spelling) field.warn('unknown-key', 'is not an option, and is ignored.', fix());
    else if (raw !== null) set(settings, spelling, isPath ? resolve(base, raw) : raw, fail);
  }
  return settings;
}

/**
 * Resolves the paths in settings from flags and variables, which name their files relative to
 * `cwd`.
 */
export function withPathsFrom(cwd: string, settings: ServeSettings): ServeSettings {
  const paths = OPTION_NAMES.flatMap((name) => {
    const raw = settings[name];
    const isPath = SERVE_OPTIONS[name].type === PATH && typeof raw === 'string';
    return isPath ? [[name, pathFrom(cwd, raw)] as const] : [];
  });
  return { ...settings, ...Object.fromEntries(paths) };
}

export interface SettingsFile {
  settings: ServeSettings;
  mounts: MountSettings[];
  /** The file's path as users see it. Missing if there is no such file. */
  label?: string;
}

function readSettings(path: string, label: string): SettingsFile & { problems: Problem[] } {
  const settings: ServeSettings = {};
  const mounts: MountSettings[] = [];
  const problems: Problem[] = [];
  const base = dirname(path);
  const { text, doubt } = decodeFile(readFileSync(path), label);
  if (doubt) problems.push(doubt);
  for (const { value, locate } of readDocuments(text, label, problems)) {
    const site: Site = new Site(locate, problems);
    if (value === null) continue;
    if (!isJsonObject(value)) {
      site.fail('wrong-type', 'must hold options.', 'Write one on each line, as in "port: 8080".');
    }
    Object.assign(
      settings,
      fromObject(withMembers(value, { mounts: undefined }), site, base, ['mounts']),
    );
    const ofMount = (options: JsonObject, at: Site): ServeSettings =>
      fromObject(options, at, base, MOUNT_KEYS);
    mounts.push(...readMounts(value.mounts ?? [], site.at('mounts'), base, ofMount));
  }
  return { settings, mounts, label, problems };
}

export function settingsFileIn(folder: string): string | undefined {
  return ['yaml', 'yml']
    .map((end) => join(folder, `mockctl.${end}`))
    .find((path) => statOf(path)?.isFile());
}

/** Reads mockctl.yaml from the root of the source, or else from `cwd`, if that is given. */
export function fromFile(
  source: Source,
  cwd: string | undefined,
  warnings: Problem[],
): SettingsFile {
  const path = settingsFileIn(source.root) ?? (cwd === undefined ? undefined : settingsFileIn(cwd));
  if (path === undefined) return { settings: {}, mounts: [] };
  const label = dirname(path) === source.root ? source.label(path) : basename(path);
  try {
    const { problems, ...file } = readSettings(path, label);
    warnings.push(...problems);
    return file;
  } catch (error) {
    throw unreadable(label, error);
  }
}

/** Merges layers of settings. The weakest layer comes first. */
export function combine(...layers: ServeSettings[]): ServeSettings {
  const settings: ServeSettings = {};
  for (const layer of layers) {
    for (const group of ALTERNATIVES) {
      if (group.some((name) => layer[name])) for (const name of group) delete settings[name];
    }
    Object.assign(settings, layer);
  }
  return settings;
}
