import type { JsonObject } from '../base/json.js';

/** The values that requests store. A value is never changed in place. */
export interface Store {
  /**
   * As one act. `change` may run again if another request came first. Without a `value`, the old
   * one stays.
   */
  update<T>(
    key: string,
    change: (stored: JsonObject | undefined) => { value?: JsonObject | undefined; result: T },
  ): Promise<T>;
}
