import type { MetricsSnapshot } from '../instance/metrics-snapshot.js';
import type { Mounts } from '../instance/mounts.js';
import type { Replication } from '../instance/replication.js';
import type { Scope } from '../instance/scope.js';
import { ADMIN_DIALECT } from '../model/headers.js';
import type { MockRequest } from '../model/request.js';
import type { Control, Stage } from '../server/pipeline.js';
import { isForMockServer } from './mockserver/paths.js';
import type { GuardOptions } from './shared/guard.js';

export interface ServerControls {
  version: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  /** What clients must trust, in PEM. Missing without HTTPS or the forward proxy. */
  certificate(): string | undefined;
  ports(): number[];
  /** Also listens there, and gives the port. Throws a ProblemError. */
  bind(port: number): Promise<number>;
  shutDown(): void;
  mounts: Mounts;
  /** Only among replicas. */
  replication: Replication | undefined;
  /** Only among workers: the metrics of them all. */
  totalMetrics: (() => Promise<MetricsSnapshot | undefined>) | undefined;
}

export interface ApiChoices {
  /** Whose routes are under `/__admin`. */
  adminDialect: 'wiremock' | 'wiremock-net';
  /** MockServer's routes also answer without their prefix. */
  hasLegacyRoutes: boolean;
}

export interface ControlOptions extends GuardOptions, ApiChoices {
  server: ServerControls;
}

const ADMIN_PATH = /^\/__admin(\/|$)/;
const MCP_PATH = /^\/(__admin|mockserver)\/mcp\/?$/;
const DASHBOARD_PATH = /^\/(__admin\/ui(\/|$)|mockserver\/dashboard\/?$)/;

type ApiModule = { controlStage(options: ControlOptions): Stage<Scope> };

/** Hands control requests to their API, which is loaded when its first one comes. */
export function controlRoutes(options: ControlOptions): Control<Scope> {
  function lazily(load: () => Promise<ApiModule>): Stage<Scope> {
    let stage: Promise<Stage<Scope>> | undefined;
    return async (passage) =>
      (await (stage ??= load().then((api) => api.controlStage(options))))(passage);
  }
  const admin = lazily(() => import('./wiremock/admin.js'));
  const mockServer = lazily(() => import('./mockserver/api.js'));
  const netAdmin = lazily(() => import('./wiremock-net/admin.js'));
  const dashboard = lazily(() => import('./dashboard/api.js'));
  const mcp = lazily(() => import('./mcp/http.js'));
  function stageFor(request: MockRequest): Stage<Scope> {
    if (MCP_PATH.test(request.path)) return mcp;
    if (DASHBOARD_PATH.test(request.path)) return dashboard;
    if (!ADMIN_PATH.test(request.path)) return mockServer;
    return (request.header(ADMIN_DIALECT) ?? options.adminDialect) === 'wiremock-net'
      ? netAdmin
      : admin;
  }
  return {
    takes: (request) =>
      ADMIN_PATH.test(request.path) || isForMockServer(request, options.hasLegacyRoutes),
    answer: (passage) => stageFor(passage.state.request)(passage),
  };
}
