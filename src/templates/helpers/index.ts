import type { Helper } from '../helper.js';
import { blockHelpers } from './blocks.js';
import { dateHelpers } from './dates.js';
import { jsonHelpers } from './json.js';
import { listHelpers } from './lists.js';
import { logicHelpers } from './logic.js';
import { mathHelpers } from './math.js';
import { randomHelpers } from './random.js';
import { textHelpers } from './text.js';

export const HELPERS: ReadonlyMap<string, Helper> = new Map(
  [blockHelpers, dateHelpers, jsonHelpers, listHelpers, logicHelpers, mathHelpers, randomHelpers, textHelpers].flatMap(
    (family) => Object.entries(family),
  ),
);
