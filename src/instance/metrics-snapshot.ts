// The metrics that each process has for itself, as plain data, and how those of workers add up.
import { sum } from '../base/sum.js';
import type { Meter } from '../engine/meter.js';
import type { Mounts } from './mounts.js';

export interface MetricsSnapshot extends Pick<
  Meter,
  'requests' | 'buckets' | 'milliseconds' | 'reloads' | 'journalDrops'
> {
  openStreams: number;
  memory: number;
  /** Milliseconds since 1970. */
  startedAt: number;
}

export function metricsSnapshotOf({
  mounts,
  startedAt,
}: {
  mounts: Mounts;
  startedAt: number;
}): MetricsSnapshot {
  const { requests, buckets, milliseconds, reloads, journalDrops } = mounts.main.root.options.meter;
  const openStreams = sum(mounts.allScopes.map(({ engine }) => engine.connections.size));
  const memory = process.memoryUsage.rss();
  return { requests, buckets, milliseconds, reloads, journalDrops, openStreams, memory, startedAt };
}

function combined<Name extends string>(
  counts: Record<Name, number>,
  combine: (name: Name) => number,
): Record<Name, number> {
  return Object.fromEntries(
    (Object.keys(counts) as Name[]).map((name) => [name, combine(name)]),
  ) as typeof counts;
}

/** All workers see the same files change and the same journal overflow, so those count once. */
export function addSnapshots(a: MetricsSnapshot, b: MetricsSnapshot): MetricsSnapshot {
  return {
    requests: combined(a.requests, (name) => a.requests[name] + b.requests[name]),
    buckets: a.buckets.map((count, at) => count + (b.buckets[at] ?? 0)),
    milliseconds: a.milliseconds + b.milliseconds,
    reloads: combined(a.reloads, (name) =>
      name === 'recorded'
        ? a.reloads[name] + b.reloads[name]
        : Math.max(a.reloads[name], b.reloads[name]),
    ),
    journalDrops: Math.max(a.journalDrops, b.journalDrops),
    openStreams: a.openStreams + b.openStreams,
    memory: a.memory + b.memory,
    startedAt: Math.min(a.startedAt, b.startedAt),
  };
}
