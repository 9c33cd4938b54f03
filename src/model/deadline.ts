import type { Context, Script } from 'node:vm';

let runner: { script: Script; context: Context } | undefined;

export const TIMED_OUT = Symbol('timed out');

/** Only `vm` can stop work that never yields, such as a regex. A call costs about 0.2 ms. */
export function withinTime<T>(milliseconds: number, work: () => T): T | typeof TIMED_OUT {
  const vm = process.getBuiltinModule('node:vm');
  const { script, context } = (runner ??= { script: new vm.Script('work()'), context: vm.createContext({}) });
  context.work = work;
  try {
    return script.runInContext(context, { timeout: Math.ceil(milliseconds) }) as T;
  } catch (error) {
    // The error is of the other realm.
    if ((error as { code?: string }).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return TIMED_OUT;
    throw error;
  } finally {
    context.work = undefined;
  }
}
