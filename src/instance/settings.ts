import {
  isJsonObject,
  jsonObject,
  sameJson,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { Site } from '../base/site.js';
import type { ProblemBoard } from '../catalog/problem-board.js';
import { checkDistribution, required } from '../dialects/wiremock/validate.js';
import type { ChaosSettings } from '../engine/chaos.js';
import type { Engine } from '../engine/engine.js';
import type { ServedFolderOptions } from './served-folder.js';

function objectAt(root: JsonValue, ...path: string[]): JsonObject {
  const value = valueAt(root, path);
  return isJsonObject(value) ? value : jsonObject();
}

const DEFAULT_ERROR_STATUS = 500;

function readChaos(document: JsonValue, serverSeed: string | undefined): ChaosSettings {
  const site = Site.detached();
  const configured = required('chaos', document, site);
  const {
    errorRate = 0,
    errorStatus = DEFAULT_ERROR_STATUS,
    minDelay = 0,
    maxDelay = minDelay,
    seed = serverSeed,
  } = configured;
  if (minDelay > maxDelay) {
    site.at('minDelay').reject('bad-value', 'is above maxDelay.', 'Swap them.');
  }
  site.throwAll();
  return { errorRate, errorStatus, minDelay, maxDelay, seed };
}

/**
 * WireMock's global settings, and chaos. A scope has its parent's settings until it sets its own.
 * An invalid change throws a ProblemError, and changes nothing.
 */
export class Settings {
  own: JsonObject | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly options: Pick<ServedFolderOptions, 'services' | 'seed' | 'chaos'>,
    private readonly board: ProblemBoard,
    private readonly parent: Settings | undefined,
  ) {
    this.resetChaos();
  }

  /**
   * The settings that apply now. Once a template signs tokens, the settings also hold the signing
   * keys, which is where WireMock's JWT extension has them.
   */
  get current(): JsonObject {
    const { signingKeys } = this.options.services.templates;
    if (!signingKeys.isUsed) return this.configured;
    const extended = withMembers(objectAt(this.configured, 'extended'), {
      jwt: signingKeys.settings,
    });
    return withMembers(this.configured, { extended });
  }

  replace(document: JsonValue): void {
    const site = Site.detached();
    const settings = required('settings', document, site);
    checkDistribution(settings.delayDistribution, site.at('delayDistribution'));
    site.throwErrors();
    const keys = valueAt(settings, ['extended', 'jwt']);
    const keySite = site.at('extended', 'jwt');
    if (!this.parent) this.options.services.templates.signingKeys.configure(keys, keySite);
    else if (keys !== undefined && !sameJson(keys, valueAt(this.current, keySite.path))) {
      keySite.fail(
        'unsupported',
        'cannot be set in a scope, since all scopes share the keys.',
        'Set it outside.',
      );
    }
    this.board.set('settings', site.problems);
    this.own = settings;
    this.engine.conditions.delay = {
      fixed: settings.fixedDelay,
      distribution: settings.delayDistribution,
    };
  }

  /** Drops a named scope's own settings, so that its parent's apply again. */
  inherit(): void {
    this.own = undefined;
    this.engine.conditions.delay = undefined;
  }

  /** Merges the members of `extended`. */
  extend(document: JsonValue): void {
    const added = objectAt(required('settings', document, Site.detached()), 'extended');
    const extended = withMembers(objectAt(this.configured, 'extended'), added);
    this.replace(withMembers(this.configured, { extended }));
  }

  get chaos(): ChaosSettings {
    return this.engine.chaos?.settings ?? readChaos(jsonObject(), this.options.seed);
  }

  setChaos(document: JsonValue): void {
    this.engine.conditions.chaos = readChaos(document, this.options.seed);
  }

  resetChaos(): void {
    if (this.parent || !Object.keys(this.options.chaos).length) {
      this.engine.conditions.chaos = undefined;
    } else this.setChaos(this.options.chaos);
  }

  /** Whether the forward proxy passes on what no stub answers. */
  get passesThrough(): boolean {
    return this.configured.proxyPassThrough !== false;
  }

  get hasOwn(): boolean {
    return (this.own ?? this.engine.conditions.chaos) !== undefined;
  }

  private get configured(): JsonObject {
    return this.own ?? this.parent?.configured ?? jsonObject();
  }
}
