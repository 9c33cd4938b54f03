// Real descriptions are often slightly invalid. The parts that are passed over for that reason are
// reported, without flooding the terminal.
import { isJsonObject, membersOf, type JsonObject } from '../base/json.js';
import type { Site } from '../base/site.js';
import { suggestName } from '../base/text.js';
import { regexOf } from './patterns.js';

const SHOWN_OF_A_KIND = 5;

export class Flaws {
  private readonly byKind = new Map<
    string,
    { shown: [Site, predicate: string, fix: string][]; hidden: number }
  >();

  add(kind: string, site: () => Site, predicate: string, fix: string): void {
    const group = this.byKind.get(kind) ?? { shown: [], hidden: 0 };
    if (group.shown.length < SHOWN_OF_A_KIND) group.shown.push([site(), predicate, fix]);
    else group.hidden++;
    this.byKind.set(kind, group);
  }

  report(): void {
    for (const { shown, hidden } of this.byKind.values()) {
      for (const [index, [site, predicate, fix]] of shown.entries()) {
        const more =
          hidden && index === shown.length - 1 ? ` There are ${hidden} more of this kind.` : '';
        site.warn('bad-openapi', predicate + more, fix);
      }
    }
  }
}

export const TYPES = ['string', 'number', 'integer', 'boolean', 'object', 'array', 'null'];

/** The valid values of `type`. The last ones belong to security schemes. */
const TYPE_NAMES = new Set([
  ...TYPES,
  'file',
  'apiKey',
  'http',
  'basic',
  'oauth2',
  'openIdConnect',
  'mutualTLS',
]);

/** Notes the flaws in the keywords of an object that may be a schema. */
export function lintKeywords(object: JsonObject, site: () => Site, flaws: Flaws): void {
  const { type, pattern, properties } = object;
  if (typeof type === 'string' && !TYPE_NAMES.has(type)) {
    const fix = suggestName(type, TYPES, `Use one of ${TYPES.join(', ')}.`);
    flaws.add(
      'type',
      () => site().at('type'),
      `is "${type}", which is no type, so any value passes.`,
      fix,
    );
  }
  if (typeof pattern === 'string' && !regexOf(pattern)) {
    flaws.add(
      'pattern',
      () => site().at('pattern'),
      'is not a valid regex, and is ignored.',
      'Correct it.',
    );
  }
  if (object.enum !== undefined && !Array.isArray(object.enum)) {
    flaws.add(
      'enum',
      () => site().at('enum'),
      'is not a list, and is ignored.',
      'Put it in square brackets.',
    );
  }
  for (const [name, property] of membersOf(properties)) {
    if (!isJsonObject(property) || property.required !== true) continue;
    const fix = `Write "required": ["${name}"] beside "properties".`;
    flaws.add(
      'required',
      () => site().at('properties', name, 'required'),
      'is ignored on a property.',
      fix,
    );
  }
}
