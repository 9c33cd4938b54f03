import type { Context, Script } from 'node:vm';

let runner: { script: Script; context: Context } | undefined;

export const TIMED_OUT = Symbol('timed out');

const MAX_TRIES = 4;

/**
 * Runs `work` with a timeout. Only `vm` can stop work that never yields, such as a regex. A call
 * costs about 0.2 ms.
 */
function tryOnce<T>(milliseconds: number, work: () => T): T | typeof TIMED_OUT {
  const vm = process.getBuiltinModule('node:vm');
  runner ??= { script: new vm.Script('work()'), context: vm.createContext({}) };
  const { script, context } = runner;
  context.work = work;
  try {
    return script.runInContext(context, { timeout: Math.ceil(milliseconds) }) as T;
  } catch (error) {
    // The error comes from the context's realm, so `instanceof` would not recognise it.
    if ((error as { code?: string }).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return TIMED_OUT;
    throw error;
  } finally {
    context.work = undefined;
  }
}

/**
 * Runs `work` with a time limit. The clock runs on while a process is paused or throttled, which is
 * no fault of the work. So `work` starts over until it has had the processor for half of the limit.
 */
export function withinTime<T>(milliseconds: number, work: () => T): T | typeof TIMED_OUT {
  const before = process.cpuUsage();
  for (let tries = 1; ; tries++) {
    const result = tryOnce(milliseconds, work);
    if (result !== TIMED_OUT || tries === MAX_TRIES) return result;
    const { user, system } = process.cpuUsage(before);
    if ((user + system) / 1000 >= milliseconds / 2) return TIMED_OUT;
  }
}
