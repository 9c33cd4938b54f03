// What the dashboard shows of the server as a whole.
import { errorsFirst, severitiesOf, type Problem } from '../../base/problem.js';
import { printableLines } from '../../base/text.js';
import type { Scope } from '../../instance/scope.js';
import { isMiss, type Exchange } from '../../model/events.js';
import { UNANSWERED } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { recordingStatus } from '../../recording/controls.js';
import { countParameter, type AdminCall } from '../shared/route.js';
import { sliceOf } from './slice.js';
import { millisecondsOf } from './traffic.js';
import type { Overview, PlacedProblem, Slice } from './views.js';

const LINES_AROUND = 2;
const SHOWN_COLUMNS = 200;

function latencyOf(exchanges: readonly Exchange[]): Overview['latency'] {
  const times = Float64Array.from(exchanges, millisecondsOf).sort();
  const at = (share: number): number => times[Math.ceil(times.length * share) - 1] ?? 0;
  return times.length ? { median: at(0.5), p95: at(0.95) } : undefined;
}

export async function overviewOf({ scope, server, request }: AdminCall): Promise<Overview> {
  const recording = await recordingStatus(scope);
  const { catalog, problems, options, settings, files } = scope;
  const { exchanges, isDisabled: isOff, dropped, total } = scope.engine.journal;
  const since = countParameter(request, 'since') ?? Infinity;
  return {
    version: server.version,
    now: Date.now(),
    startedAt: server.startedAt,
    paths: options.sources.map(({ label, given }) => label(given)),
    scopes: [...server.mounts.holding(scope).scopes.all.keys()].sort(),
    readOnly: files.readOnly?.reason,
    counts: {
      stubs: catalog.served.length,
      requests: exchanges.length,
      misses: exchanges.filter(isMiss).length,
      ...severitiesOf(problems),
    },
    journal: { isOff, dropped, total },
    latency: latencyOf(
      exchanges.filter(({ receivedAt, reply }) => receivedAt >= since && reply !== UNANSWERED),
    ),
    chaos: settings.chaos,
    recording,
  };
}

/** A page of problems, errors first, each with the lines of its file around it. */
export function problemsWithLines(
  all: readonly Problem[],
  call: MockRequest,
  { folder: { loader } }: Scope,
): Slice<PlacedProblem> {
  const linesByFile = new Map<string, string[] | undefined>();
  function placed(problem: Problem): PlacedProblem {
    const { file, line } = problem;
    if (file === undefined || !line) return problem;
    if (!linesByFile.has(file)) {
      linesByFile.set(
        file,
        loader
          .textOf(file)
          ?.trimEnd()
          .split(/\r\n?|\n/),
      );
    }
    const firstLine = Math.max(1, line - LINES_AROUND);
    const lines = linesByFile.get(file)?.slice(firstLine - 1, line + LINES_AROUND);
    return {
      ...problem,
      excerpt: lines && {
        firstLine,
        lines: lines.map((text) => printableLines(text.slice(0, SHOWN_COLUMNS))),
      },
    };
  }
  return sliceOf(errorsFirst(all), call, placed);
}
