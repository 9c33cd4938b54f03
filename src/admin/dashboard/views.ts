// The request and reply bodies of the dashboard's routes. The page imports these types, and nothing
// else from the server.
import type { Problem } from '../../base/problem.js';
import type { RecordingOutcome, RecordingStatus } from '../../recording/outcome.js';

export type { Problem, RecordingOutcome };

export type Pair = readonly [name: string, value: string];

/** One page of a list. */
export interface Slice<Row> {
  /** The length of the whole list, after filtering. */
  total: number;
  offset: number;
  rows: Row[];
}

export interface Overview {
  version: string;
  /** Milliseconds since 1970, by the server's clock. */
  now: number;
  startedAt: number;
  paths: string[];
  scopes: string[];
  /** The reason why files cannot be written. Missing if they can. */
  readOnly?: string;
  counts: { stubs: number; requests: number; misses: number; errors: number; warnings: number };
  journal: { isOff: boolean; dropped: number; total: number };
  /** The latency in milliseconds of the requests after the call's `since` parameter. */
  latency?: { median: number; p95: number };
  chaos: {
    errorRate: number;
    errorStatus: number;
    minDelay: number;
    maxDelay: number;
    seed?: string;
  };
  recording?: RecordingStatus;
}

export interface StubLink {
  id: string;
  name?: string;
  method: string;
  url: string;
  source: string;
}

export interface StubRow extends StubLink {
  answer: string;
  /** How many requests the stub has answered. Missing if the journal is off. */
  hits?: number;
  origin: 'authored' | 'runtime' | 'memory';
  format: string;
  isEnabled: boolean;
  problemCount: number;
}

export interface StubDetail extends StubRow {
  priority: number;
  conditions: string[];
  /** Whether an edit or a delete changes a person's file. */
  isPersistent: boolean;
  /** The page sends this with an edit or a delete, which is refused if the stub has changed. */
  revision: string;
  /** The stub's definition in the native format. */
  text: string;
  /** What was lost in converting the original to `text`. */
  losses: Problem[];
  problems: Problem[];
  sample: TestRequest;
}

export interface Body {
  size: number | undefined;
  /** The body for display. JSON is indented, and binary data is in hex. */
  text: string;
  kind: 'text' | 'json' | 'binary';
  /** Says what is missing from `text`, if it is incomplete. */
  note?: string;
}

export interface Message {
  headers: Pair[];
  body?: Body;
}

export interface TrafficRow {
  /** A number that grows with each request, even across a restart. */
  serial: number;
  time: number;
  method: string;
  url: string;
  /** The status as text. Empty while the request waits for its reply. */
  status: string;
  /** A short form of the status. */
  mark: string;
  tone: 'fine' | 'warning' | 'error' | 'miss';
  milliseconds: number;
  /** What answered, or how the closest stub differs. */
  summary: string;
}

export interface Traffic extends Slice<TrafficRow> {
  /** The serial of the last request so far, for `until`. */
  latest: number;
  /** The serial of the list's latest miss, or else of its first row. */
  notable?: number;
  /** How many requests came after `until`. */
  newer: number;
}

export interface Difference {
  field: string;
  expected: string;
  actual?: string;
  hint?: string;
}

export interface NearStub extends StubLink {
  differences: Difference[];
}

export interface ExchangeDetail extends TrafficRow {
  request: Message;
  reply: Message;
  timing: { delay: number; processing: number; sending: number };
  stub?: StubLink;
  /** `closest` and `matchesNow` are set for a miss, from the current stubs and scenario states. */
  closest: NearStub[];
  matchesNow?: StubLink;
  problems: Problem[];
  /** Messages and webhooks. `time` is in milliseconds since the request. */
  events: { time: number; kind: string; text: string }[];
  curl: string;
  sample: TestRequest;
}

export interface TestRequest {
  method: string;
  url: string;
  /** The headers, one on each line. */
  headers: string;
  body: string;
  /** Says how this request falls short of the stub or the request that it was made from. */
  note?: string;
}

export interface TestReply extends Message {
  status: string;
  milliseconds: number;
}

export interface Step {
  stub: StubLink;
  /** The state that the stub requires. Missing if it answers in any state. */
  from?: string;
  /** The state that the stub moves to. Missing if the state does not change. */
  to?: string;
}

export interface ScenarioView {
  name: string;
  state: string;
  states: string[];
  steps: Step[];
  stepCount: number;
}

export interface PlacedProblem extends Problem {
  /** The lines of the file around the problem. */
  excerpt?: { firstLine: number; lines: string[] };
}
