// Polls the server's overview, and keeps the last minute of its request rate and latency.
import { useEffect, useState } from 'preact/hooks';
import type { Overview, Problem } from '../admin/dashboard/views.js';
import { ask, poll, problemsOf, withQuery } from './server.js';

export const PLOTTED_MILLISECONDS = 60_000;
const SAMPLE_MILLISECONDS = 1000;

export interface Sample {
  time: number;
  /** Requests a second. */
  rate: number;
  latency: Overview['latency'];
}

export interface Watch {
  overview?: Overview;
  samples: Sample[];
  /** Why the last call failed. */
  failure?: Problem;
}

function withSample(
  samples: Sample[],
  from: Overview,
  { now: time, journal, latency }: Overview,
): Sample[] {
  // The count starts over with the server, and with a scope.
  const rate = (Math.max(0, journal.total - from.journal.total) * 1000) / (time - from.now);
  return [
    ...samples.filter((sample) => sample.time > time - PLOTTED_MILLISECONDS),
    { time, rate, latency },
  ];
}

export function useOverview(): Watch {
  const [watch, setWatch] = useState<Watch>({ samples: [] });
  useEffect(() => {
    let sampled: Overview | undefined;
    let samples: Sample[] = [];
    let version: string | undefined;
    async function read(signal: AbortSignal): Promise<void> {
      const overview = await ask<Overview>(
        'GET',
        withQuery('/overview', { since: sampled?.now }),
        undefined,
        signal,
      );
      version ??= overview.version;
      // A server of another version serves another page, so this one is reloaded.
      if (overview.version !== version) location.reload();
      if (!sampled || overview.now - sampled.now >= SAMPLE_MILLISECONDS) {
        if (sampled) samples = withSample(samples, sampled, overview);
        sampled = overview;
      }
      setWatch({ overview, samples });
    }
    return poll(read, (thrown) =>
      setWatch((last) => ({ ...last, failure: problemsOf(thrown)[0] })),
    );
  }, []);
  return watch;
}
