import type { Problem } from '../base/problem.js';

export interface RecordingStatus {
  /** Its origin, which has no password. */
  target: string;
  requests: number;
}

export interface RecordingOutcome {
  added: string[];
  updated: string[];
  redacted: string[];
  notRecorded: string[];
  problems: Problem[];
}
