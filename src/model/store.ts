import type { JsonObject } from '../base/json.js';

/** The values that requests store. A value is never changed in place. */
export interface Store {
  /**
   * Reads and changes a value atomically. `change` may run again if another request came first. If
   * it gives no `value`, the old value stays.
   */
  update<T>(
    key: string,
    change: (stored: JsonObject | undefined) => { value?: JsonObject | undefined; result: T },
  ): Promise<T>;
}
