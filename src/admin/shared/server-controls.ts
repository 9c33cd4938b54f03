import type { MetricsSnapshot } from '../../instance/metrics-snapshot.js';
import type { Mounts } from '../../instance/mounts.js';
import type { Replication } from '../../instance/replication.js';
import type { MockRequest } from '../../model/request.js';

/** What the control APIs can know about the running server, and do to it. */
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
  /** Whether a control API takes the request, so that no stub sees it. */
  isControlCall: (request: MockRequest) => boolean;
  mounts: Mounts;
  /** Only among replicas. */
  replication: Replication | undefined;
  /** Only among workers: the metrics of them all. */
  totalMetrics: (() => Promise<MetricsSnapshot | undefined>) | undefined;
}
