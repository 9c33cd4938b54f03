import type { Stage } from '../server/pipeline.js';
import type { AdminOptions } from './wiremock-admin/admin.js';

const ADMIN_PATH = /^\/__admin(\/|$)/;

/** Hands control requests to their API, which is loaded when the first one comes. */
export function controlStage(options: AdminOptions): Stage {
  let admin: Promise<Stage> | undefined;
  return (context, next) => {
    if (!ADMIN_PATH.test(context.state.request.path)) return next();
    context.state.isControl = true;
    admin ??= import('./wiremock-admin/admin.js').then(({ adminStage }) => adminStage(options));
    return admin.then((stage): unknown => stage(context, next));
  };
}
