import type { AdminRoute } from '../route.js';
import { FILE_ROUTES } from './files.js';
import { MAPPING_ROUTES } from './mappings.js';
import { RECORDING_ROUTES } from './recordings.js';
import { REQUEST_ROUTES } from './requests.js';
import { SCENARIO_ROUTES } from './scenarios.js';
import { SERVER_ROUTES } from './server.js';

/** The first that fits answers. */
export const ADMIN_ROUTES: readonly AdminRoute[] = [
  ...MAPPING_ROUTES,
  ...REQUEST_ROUTES,
  ...SCENARIO_ROUTES,
  ...RECORDING_ROUTES,
  ...FILE_ROUTES,
  ...SERVER_ROUTES,
];
