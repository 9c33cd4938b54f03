import type { Control, Stage } from '../server/pipeline.js';
import type { Operations } from './operations.js';
import type { AdminOptions } from './wiremock-admin/admin.js';

const ADMIN_PATH = /^\/__admin(\/|$)/;

/** Hands control requests to their API, which is loaded when the first one comes. */
export function controlRoutes(options: AdminOptions): Control<Operations> {
  let admin: Promise<Stage<Operations>> | undefined;
  return {
    takes: ({ path }) => ADMIN_PATH.test(path),
    answer(context, next) {
      admin ??= import('./wiremock-admin/admin.js').then(({ adminStage }) => adminStage(options));
      return admin.then((stage): unknown => stage(context, next));
    },
  };
}
