import { lazyModule } from '../../base/lazy.js';
import type { Helper, Helpers } from '../helper.js';
import { blockHelpers } from './blocks.js';
import { dateHelpers } from './dates.js';
import { encodingHelpers } from './encoding.js';
import { jsonEditHelpers } from './json-edit.js';
import { jsonHelpers } from './json.js';
import { listHelpers } from './lists.js';
import { logicHelpers } from './logic.js';
import { mathHelpers } from './math.js';
import { randomHelpers } from './random.js';
import { systemHelpers } from './system.js';
import { textHelpers } from './text.js';

export interface HelperEntry {
  /** Needs `withLazyModules`. */
  load(): Helper;
  /**
   * WireMock lacks it, or has it only with an extension, so a template may well use its name for a
   * value.
   */
  isExtension?: boolean;
  needsKeys?: boolean;
}

type Entries = (readonly [string, HelperEntry])[];

function atHand(...families: Helpers[]): Entries {
  return families
    .flatMap(Object.entries<Helper>)
    .map(([name, helper]) => [name, { load: () => helper }]);
}

/** A family whose code few users need. */
function lazily<Name extends string>(
  names: Name[],
  load: () => Promise<Record<NoInfer<Name>, Helper>>,
  traits: Omit<HelperEntry, 'load'> = {},
): Entries {
  const family = lazyModule(load);
  return names.map((name) => [name, { load: () => family()[name], ...traits }]);
}

export const HELPERS: ReadonlyMap<string, HelperEntry> = new Map([
  ...atHand(blockHelpers, logicHelpers, listHelpers, mathHelpers, dateHelpers, randomHelpers),
  ...atHand(textHelpers, encodingHelpers, jsonHelpers, jsonEditHelpers, systemHelpers),
  ...lazily(['xPath', 'soapXPath', 'formatXml'], () => import('./xml.js')),
  ...lazily(['numberFormat'], () => import('./number-format.js')),
  ...lazily(['stringFormat'], () => import('./string-format.js')),
  ...lazily(['asJson', 'escapeJson'], () => import('./json-insert.js'), { isExtension: true }),
  ...lazily(['random'], () => import('./fake.js'), { isExtension: true }),
  ...lazily(['jwt', 'jwks'], () => import('./jwt.js'), { isExtension: true, needsKeys: true }),
  ...lazily(['claims', 'claimsObject'], () => import('./jwt.js'), { isExtension: true }),
]);
