import type { Helper, Helpers } from '../helper.js';
import { blockHelpers } from './blocks.js';
import { dateHelpers } from './dates.js';
import { encodingHelpers } from './encoding.js';
import * as fake from './fake.js' with { load: 'deferred' };
import { jsonEditHelpers } from './json-edit.js';
import * as jsonInsert from './json-insert.js' with { load: 'deferred' };
import { jsonHelpers } from './json.js';
import * as jwt from './jwt.js' with { load: 'deferred' };
import { listHelpers } from './lists.js';
import { logicHelpers } from './logic.js';
import { mathHelpers } from './math.js';
import * as numberFormat from './number-format.js' with { load: 'deferred' };
import { randomHelpers } from './random.js';
import * as stringFormat from './string-format.js' with { load: 'deferred' };
import { systemHelpers } from './system.js';
import { textHelpers } from './text.js';
import * as xml from './xml.js' with { load: 'deferred' };

export interface HelperEntry {
  load(): Helper;
  /**
   * Whether WireMock lacks the helper or has it only with an extension. If so, a template may well
   * use the helper's name for a value.
   */
  isExtension?: boolean;
  needsKeys?: boolean;
}

type Entries = (readonly [string, HelperEntry])[];

function eager(...families: Helpers[]): Entries {
  return families
    .flatMap(Object.entries<Helper>)
    .map(([name, helper]) => [name, { load: () => helper }]);
}

/**
 * Registers helpers that few users need, to be loaded on first use. Their names are listed here,
 * since reading them from the module would load it.
 */
function deferred<Name extends string>(
  names: Name[],
  family: Record<NoInfer<Name>, Helper>,
  traits: Omit<HelperEntry, 'load'> = {},
): Entries {
  return names.map((name) => [name, { load: () => family[name], ...traits }]);
}

export const HELPERS: ReadonlyMap<string, HelperEntry> = new Map([
  ...eager(blockHelpers, logicHelpers, listHelpers, mathHelpers, dateHelpers, randomHelpers),
  ...eager(textHelpers, encodingHelpers, jsonHelpers, jsonEditHelpers, systemHelpers),
  ...deferred(['xPath', 'soapXPath', 'formatXml'], xml),
  ...deferred(['numberFormat'], numberFormat),
  ...deferred(['stringFormat'], stringFormat),
  ...deferred(['asJson', 'escapeJson'], jsonInsert, { isExtension: true }),
  ...deferred(['random'], fake, { isExtension: true }),
  ...deferred(['jwt', 'jwks'], jwt, { isExtension: true, needsKeys: true }),
  ...deferred(['claims', 'claimsObject'], jwt, { isExtension: true }),
]);
