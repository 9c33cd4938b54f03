import { checkDistribution, required } from '../dialects/wiremock/validate.js';
import type { Engine } from '../engine/engine.js';
import { isJsonObject, jsonObject, valueAt, withMembers, type JsonObject, type JsonValue } from '../model/json.js';
import { Site } from '../model/site.js';
import type { SigningKeys } from '../templates/signing-keys.js';
import type { ProblemBoard } from './problem-board.js';

function objectAt(root: JsonValue, ...path: string[]): JsonObject {
  const value = valueAt(root, path);
  return isJsonObject(value) ? value : jsonObject();
}

/** WireMock's global settings. Changes throw a ProblemError, and then have changed nothing. */
export class Settings {
  private given = jsonObject();

  constructor(
    private readonly engine: Engine,
    private readonly keys: SigningKeys,
    private readonly board: ProblemBoard,
  ) {}

  /** Once a template signs tokens, they also hold its keys, which is where WireMock's JWT extension has them. */
  get current(): JsonObject {
    if (!this.keys.isUsed) return this.given;
    const extended = withMembers(objectAt(this.given, 'extended'), { jwt: this.keys.settings });
    return withMembers(this.given, { extended });
  }

  replace(document: JsonValue): void {
    const site = Site.detached();
    const settings = required('settings', document, site);
    checkDistribution(settings.delayDistribution, site.at('delayDistribution'));
    site.throwErrors();
    this.keys.configure(valueAt(settings, ['extended', 'jwt']), site.at('extended', 'jwt'));
    this.board.set('settings', site.problems);
    this.given = settings;
    this.engine.globalDelay = { fixed: settings.fixedDelay, distribution: settings.delayDistribution };
  }

  /** Merges the members of `extended`. */
  extend(document: JsonValue): void {
    const added = objectAt(required('settings', document, Site.detached()), 'extended');
    this.replace(withMembers(this.given, { extended: withMembers(objectAt(this.given, 'extended'), added) }));
  }
}
