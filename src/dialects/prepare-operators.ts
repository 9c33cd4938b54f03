// Compiling is synchronous, and loads most code as it goes. This is the step before it, for the
// operators whose code only loads asynchronously.
import { isJsonObject, type JsonValue } from '../base/json.js';
import { OPERATORS } from '../matchers/operators.js';
import { OPERATOR_KEYS } from './mockserver/operator-keys.js';

type Prepare = () => Promise<void>;

function preparationsByKey(): Map<string, Prepare> {
  const preparations = new Map<string, Prepare>();
  for (const [name, { prepare }] of OPERATORS) {
    if (prepare) preparations.set(name, prepare);
  }
  for (const [name, key] of Object.entries(OPERATOR_KEYS)) {
    const prepare = preparations.get(name);
    if (prepare) preparations.set(key, prepare);
  }
  return preparations;
}

const PREPARATIONS = preparationsByKey();

/**
 * Prepares each operator whose key is anywhere in the document. A key that is mere data, as in a
 * `jsonBody`, costs only the time of loading.
 */
export async function prepareOperators(document: JsonValue): Promise<void> {
  const pending: (JsonValue | undefined)[] = [document];
  while (pending.length) {
    const value = pending.pop();
    if (Array.isArray(value)) {
      for (const item of value) pending.push(item);
    } else if (isJsonObject(value)) {
      for (const key in value) {
        const prepare = PREPARATIONS.get(key);
        if (prepare) await prepare();
        pending.push(value[key]);
      }
    }
  }
}
