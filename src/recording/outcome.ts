// What the recorder tells its callers. All of it is plain JSON, so that replicas can pass it on.
import type { Problem } from '../base/problem.js';

/** WireMock's stubs and `__files`, or the readable files under `recorded/`. */
export type LayoutName = 'wiremock' | 'readable';

export interface RecordingStatus {
  /** The origin of the service, which has no password. Missing if the recording names none. */
  target?: string | undefined;
  requests: number;
  layout: LayoutName;
  /** False for `mockctl record` and --record-mappings, which end with the server. */
  isStoppable: boolean;
}

/** What the dashboard and MCP show after a stop. */
export interface RecordingOutcome {
  /** The files, as users see them. */
  added: string[];
  updated: string[];
  /** The kinds of secret that were found, each with a count. */
  redacted: string[];
  /** Each names a request, and says why it has no stub. */
  notRecorded: string[];
  problems: Problem[];
}

export interface RecordingReport extends RecordingOutcome {
  /** The ids of the stubs that were added or updated. */
  ids: string[];
  /** The `outputFormat` of a record spec. */
  format?: string | undefined;
  unchanged: number;
  /** The titles of the recordings that were to be refreshed, but that no request asked for. */
  stale: string[];
}

export function emptyReport(): RecordingReport {
  return {
    ids: [],
    added: [],
    updated: [],
    unchanged: 0,
    stale: [],
    redacted: [],
    notRecorded: [],
    problems: [],
  };
}

/** One report for the recordings of several mounts or replicas. */
export function combinedReport(reports: readonly RecordingReport[]): RecordingReport {
  return {
    ids: reports.flatMap(({ ids }) => ids),
    format: reports[0]?.format,
    added: reports.flatMap(({ added }) => added),
    updated: reports.flatMap(({ updated }) => updated),
    unchanged: reports.reduce((sum, { unchanged }) => sum + unchanged, 0),
    stale: reports.flatMap(({ stale }) => stale),
    redacted: reports.flatMap(({ redacted }) => redacted).sort(),
    notRecorded: reports.flatMap(({ notRecorded }) => notRecorded),
    problems: reports.flatMap(({ problems }) => problems),
  };
}

export function outcomeOf(report: RecordingReport): RecordingOutcome {
  const { added, updated, redacted, notRecorded, problems } = report;
  return { added, updated, redacted, notRecorded, problems };
}
