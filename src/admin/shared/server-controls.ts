import type { MetricsSnapshot } from '../../instance/metrics-snapshot.js';
import type { Mounts } from '../../instance/mounts.js';
import type { Replication } from '../../instance/replication.js';
import type { MockRequest } from '../../model/request.js';

/** What the control APIs can know about the running server, and do to it. */
export interface ServerControls {
  version: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  /** The PEM certificate that clients must trust. Missing without HTTPS or the forward proxy. */
  certificate(): string | undefined;
  ports(): number[];
  /** Listens on one more port, and returns its number. Throws a ProblemError. */
  bind(port: number): Promise<number>;
  shutDown(): void;
  /** Whether a control API takes the request, so that no stub sees it. */
  isControlCall: (request: MockRequest) => boolean;
  mounts: Mounts;
  /** Set only when the server runs as one of several replicas. */
  replication: Replication | undefined;
  /** Adds up the metrics of all workers. Set only when the server runs with workers. */
  totalMetrics: (() => Promise<MetricsSnapshot | undefined>) | undefined;
}
