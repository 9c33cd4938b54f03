import { join } from 'node:path';
import { withMembers } from '../base/json.js';
import { Random } from '../base/random.js';
import { Site } from '../base/site.js';
import { pathOf } from '../model/fields.js';
import { MockRequest } from '../model/request.js';
import { identifiedDocument, type Stub } from '../model/stub.js';
import { compileField, renderText } from '../responders/templated.js';
import type { TemplateEnvironment } from '../templates/environment.js';
import { statOf } from '../workspace/disk.js';
import { derivedId } from './stub-file.js';

/**
 * Gives the name of a stub's file, without the extension. No text from an API call can make the
 * name point into another folder.
 */
export type FileNamer = (stub: Stub) => string;

const MAX_SLUG = 60;
const MAX_NAME = 200;

const withoutAccents = (text: string): string =>
  text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

export function slugOf(text: string): string {
  return (withoutAccents(text).match(/[a-z\d]+/g) ?? [])
    .join('-')
    .slice(0, MAX_SLUG)
    .replace(/-$/, '');
}

/** WireMock's way to make a text fit for the name of a file. */
export function safeName(text: string): string {
  return withoutAccents(text)
    .replace(/\s/g, '-')
    .replace(/[^\w.-]/g, '')
    .slice(0, MAX_NAME);
}

/** The default name of a file, such as `get-orders-1a2b3c4d`. */
const usualName: FileNamer = ({ id, name = '', route }) => {
  const slug = slugOf(name) || slugOf(`${route.methods?.[0] ?? 'any'} ${pathOf(route.text)}`);
  const uuid = /^[\da-f]{8}-/i.test(id) ? id : derivedId(id, 0);
  return `${slug}-${uuid.slice(0, 8).toLowerCase()}`;
};

/**
 * Names files by a template, which sees the stub's keys and its `method` and `url`. Throws a
 * ProblemError.
 */
export function templateNamer(source: string, environment: TemplateEnvironment): FileNamer {
  const site = Site.detached().at('--filename-template');
  const text = compileField(`{{#with parameters}}${source}{{/with}}`, site, environment);
  const input = {
    request: new MockRequest({ method: 'GET', url: '/' }),
    random: new Random(),
    pathTemplate: undefined,
  };
  return (stub) => {
    const parameters = withMembers(identifiedDocument(stub), {
      method: stub.route.methods?.[0] ?? 'ANY',
      url: stub.route.text,
    });
    // A name that starts with a dot would not be loaded.
    return (
      safeName(renderText(text, { ...input, parameters })).replace(/^\.+|\.json$/g, '') ||
      usualName(stub)
    );
  };
}

/** A path for the stub that no file has yet. */
export function newFilePath(folder: string, stub: Stub, namer = usualName): string {
  const name = namer(stub);
  for (let copy = 1; ; copy++) {
    const path = join(folder, `${name}${copy > 1 ? `-${copy}` : ''}.json`);
    if (!statOf(path)) return path;
  }
}
