import { CHAOS_ROUTES } from '../../shared/routes/chaos.js';
import { SCOPE_ROUTES } from '../../shared/routes/scopes.js';
import type { AdminRoute } from '../../shared/route.js';
import { CONNECTION_ROUTES } from './connections.js';
import { CONTRACT_ROUTES } from './contracts.js';
import { FILE_ROUTES } from './files.js';
import { HANDLER_ROUTES } from './handlers.js';
import { MAPPING_ROUTES } from './mappings.js';
import { RECORDING_ROUTES } from './recordings.js';
import { REQUEST_ROUTES } from './requests.js';
import { SCENARIO_ROUTES } from './scenarios.js';
import { SERVER_ROUTES } from './server.js';
import { VERIFICATION_ROUTES } from './verification.js';

/** The order matters: the first route that matches answers. */
export const ADMIN_ROUTES: readonly AdminRoute[] = [
  ...MAPPING_ROUTES,
  ...REQUEST_ROUTES,
  ...VERIFICATION_ROUTES,
  ...SCENARIO_ROUTES,
  ...CHAOS_ROUTES,
  ...SCOPE_ROUTES,
  ...CONNECTION_ROUTES,
  ...HANDLER_ROUTES,
  ...RECORDING_ROUTES,
  ...CONTRACT_ROUTES,
  ...FILE_ROUTES,
  ...SERVER_ROUTES,
];
