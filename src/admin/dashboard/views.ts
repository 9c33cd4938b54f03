// What the dashboard's routes give and take. The page imports these types, and nothing else of the
// server.
import type { Problem } from '../../base/problem.js';
import type { RecordingOutcome, RecordingStatus } from '../../recording/outcome.js';

export type { Problem, RecordingOutcome };

export type Pair = readonly [name: string, value: string];

/** A part of a list. */
export interface Slice<Row> {
  /** Of the list, after its filters. */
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
  /** Why no file can be written, if none can. */
  readOnly?: string;
  counts: { stubs: number; requests: number; misses: number; errors: number; warnings: number };
  journal: { isOff: boolean; dropped: number; total: number };
  /** Of the requests since the time that the call named, in milliseconds. */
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
  /** Missing if the journal is off. */
  hits?: number;
  origin: 'authored' | 'runtime' | 'memory';
  format: string;
  isEnabled: boolean;
  problemCount: number;
}

export interface StubDetail extends StubRow {
  priority: number;
  conditions: string[];
  /** An edit or a delete changes a person's file. */
  isPersistent: boolean;
  /** To send with an edit or a delete, which is refused if the stub has changed. */
  revision: string;
  /** In the native format. */
  text: string;
  /** What `text` lacks of the original. */
  losses: Problem[];
  problems: Problem[];
  sample: TestRequest;
}

export interface Body {
  size: number | undefined;
  /** JSON is indented, and other bytes are in hex. */
  text: string;
  kind: 'text' | 'json' | 'binary';
  /** What `text` lacks. */
  note?: string;
}

export interface Message {
  headers: Pair[];
  body?: Body;
}

export interface TrafficRow {
  /** It grows with each request, also over a restart. */
  serial: number;
  time: number;
  method: string;
  url: string;
  /** Empty while the request waits. */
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
  /** How many came after `until`. */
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
  /** These two are for a miss, by the stubs and states of now. */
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
  /** One on each line. */
  headers: string;
  body: string;
  /** How it falls short of what it was made from. */
  note?: string;
}

export interface TestReply extends Message {
  status: string;
  milliseconds: number;
}

export interface Step {
  stub: StubLink;
  /** Missing for any state. */
  from?: string;
  /** Missing if the state stays. */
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
  /** The lines of its file around it. */
  excerpt?: { firstLine: number; lines: string[] };
}
