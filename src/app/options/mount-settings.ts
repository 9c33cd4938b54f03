// Reads the key `mounts` of mockctl.yaml.
import { resolve } from 'node:path';
import {
  describeJson,
  isJsonObject,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import type { MountPlace } from '../../instance/mounts.js';
import { FOLDER_OPTION_NAMES, type ServeSettings } from './serve-options.js';
import { PORT, TEXT, type ValueType } from './value-types.js';

export interface MountSettings {
  /** The absolute path of the mount's folder. */
  folder: string;
  place: MountPlace;
  /** The mount's own settings, which win over the server's. */
  settings: ServeSettings;
  site: Site;
}

export const MOUNT_KEYS = ['folder', 'port', 'host', 'prefix'];

const EXAMPLE =
  'Write "- {folder: payments, port: 8081}", or give a host or a prefix in place of the port.';

const HOST: ValueType<string> = {
  wanted: 'a name such as payments.localhost, without a port',
  read: (value) => /^[\w.-]+$/.exec(TEXT.read(value) ?? '')?.[0].toLowerCase(),
};

const PREFIX: ValueType<string> = {
  wanted: 'the start of a path, such as /payments',
  read: (value) =>
    /^(?!\/__(?:admin|scope)\b)((?:\/[\w.~%@:+-]+)+)\/?$/.exec(TEXT.read(value) ?? '')?.[1],
};

type ReadOptions = (options: JsonObject, site: Site) => ServeSettings;

function readMount(
  entry: JsonValue,
  index: number,
  site: Site,
  base: string,
  readOptions: ReadOptions,
): MountSettings {
  if (!isJsonObject(entry)) {
    return site.fail('wrong-type', `must be an object, but is ${describeJson(entry)}.`, EXAMPLE);
  }
  const field = <T>(key: string, type: ValueType<T>): T | undefined => {
    const value = entry[key] ?? null;
    if (value === null) return undefined;
    return (
      type.read(value) ??
      site
        .at(key)
        .fail('bad-value', `cannot be ${describeJson(value)}.`, `It must be ${type.wanted}.`)
    );
  };
  const folder = resolve(
    base,
    field('folder', TEXT) ?? site.fail('bad-value', 'lacks "folder".', EXAMPLE),
  );
  const port = field('port', PORT);
  const host = field('host', HOST);
  const prefix = field('prefix', PREFIX);
  if ((port ?? host ?? prefix) === undefined) {
    site.fail('bad-value', 'has no port, host or prefix.', EXAMPLE);
  }
  const settings = readOptions(
    withMembers(entry, Object.fromEntries(MOUNT_KEYS.map((key) => [key, undefined]))),
    site,
  );
  for (const key of Object.keys(settings)) {
    if (!FOLDER_OPTION_NAMES.includes(key)) {
      site
        .at(key)
        .fail('bad-value', 'holds for the whole server.', 'Move it to the top of the file.');
    }
  }
  // Each mount that asks for a free port gets one of its own.
  return { folder, place: { port: port === 0 ? -1 - index : port, host, prefix }, settings, site };
}

/** Reads the list of mounts, whose folders are relative to `base`. Throws a ProblemError. */
export function readMounts(
  list: JsonValue,
  site: Site,
  base: string,
  readOptions: ReadOptions,
): MountSettings[] {
  if (!Array.isArray(list)) {
    return site.fail('wrong-type', `must be a list, but is ${describeJson(list)}.`, EXAMPLE);
  }
  const mounts = list.map((entry, index) =>
    readMount(entry, index, site.at(index), base, readOptions),
  );
  const places = mounts.map(({ place }) => JSON.stringify(place));
  for (const [index, place] of places.entries()) {
    const first = places.indexOf(place);
    if (first < index) {
      site
        .at(index)
        .fail(
          'bad-value',
          `has the place of mounts[${first}].`,
          'Give it another port, host or prefix.',
        );
    }
  }
  return mounts;
}
