// The state of the server, in Prometheus's text format.
import { severitiesOf } from '../../base/problem.js';
import { sum } from '../../base/sum.js';
import { BOUNDS_IN_MILLISECONDS } from '../../engine/meter.js';
import { metricsSnapshotOf } from '../../instance/metrics-snapshot.js';
import type { ServerControls } from './server-controls.js';

/** A metric's values, keyed by the suffix and labels that follow its name. */
type Samples = Record<string, number>;

function family(name: string, type: string, help: string, samples: Samples | number): string {
  const lines = Object.entries(typeof samples === 'number' ? { '': samples } : samples).map(
    ([rest, value]) => `${name}${rest} ${value}\n`,
  );
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join('')}`;
}

/** The labels are all our own words, and need no escaping. */
function labelled(label: string, counts: Samples): Samples {
  return Object.fromEntries(
    Object.entries(counts).map(([value, count]) => [`{${label}="${value}"}`, count]),
  );
}

export async function metricsOf(server: ServerControls): Promise<string> {
  const { mounts } = server;
  const folders = mounts.all.map(({ root }) => root);
  const all = mounts.allScopes;
  await Promise.all(all.map(async ({ replication }) => replication?.readJournal()));
  const snapshot = (await server.totalMetrics?.()) ?? metricsSnapshotOf(server);
  const upTo = (end: number): number => sum(snapshot.buckets.slice(0, end));
  const buckets = BOUNDS_IN_MILLISECONDS.map((bound, at): [string, number] => [
    `_bucket{le="${bound === Infinity ? '+Inf' : bound / 1000}"}`,
    upTo(at + 1),
  ]);
  const latency = {
    ...Object.fromEntries(buckets),
    _sum: snapshot.milliseconds / 1000,
    _count: upTo(Infinity),
  };
  const { errors: error, warnings: warning } = severitiesOf(
    folders.flatMap(({ problems }) => problems),
  );
  return [
    family(
      'mockctl_requests_total',
      'counter',
      'Requests by outcome, without control calls.',
      labelled('outcome', snapshot.requests),
    ),
    family(
      'mockctl_request_duration_seconds',
      'histogram',
      'From a request to the end of its reply, with delays.',
      latency,
    ),
    family(
      'mockctl_stubs',
      'gauge',
      'Stubs that are served outside scopes.',
      sum(folders.map(({ catalog }) => catalog.served.length)),
    ),
    family(
      'mockctl_reloads_total',
      'counter',
      'Files that changed while running.',
      labelled('change', snapshot.reloads),
    ),
    family(
      'mockctl_problems',
      'gauge',
      'Problems that hold now.',
      labelled('severity', { error, warning }),
    ),
    family(
      'mockctl_journal_entries',
      'gauge',
      'Requests in the journals.',
      sum(all.map(({ engine }) => engine.journal.size)),
    ),
    family(
      'mockctl_journal_dropped_total',
      'counter',
      'Requests that full journals gave up.',
      snapshot.journalDrops,
    ),
    family('mockctl_scopes', 'gauge', 'Scopes that exist.', all.length - folders.length),
    family('mockctl_open_streams', 'gauge', 'Open WebSockets and streams.', snapshot.openStreams),
    family('process_resident_memory_bytes', 'gauge', 'Resident memory.', snapshot.memory),
    family(
      'process_start_time_seconds',
      'gauge',
      'When the server started, since 1970.',
      snapshot.startedAt / 1000,
    ),
  ].join('');
}
