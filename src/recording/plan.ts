// All that differs between the ways to record. wiremock-plans.ts and readable-plans.ts make these.
import type { CatchAllProxy } from '../instance/catch-all-proxy.js';
import type { ExchangeTest } from '../instance/requests.js';
import type { LayoutName, RecordingReport } from './outcome.js';
import type { RecordedTraffic } from './takes.js';

/** Turns takes into stubs, and writes them. */
export interface Layout {
  readonly name: LayoutName;
  /** What cannot be written is among the report's problems. */
  write(traffic: RecordedTraffic): Promise<RecordingReport>;
}

export interface RecordingPlan {
  layout: Layout;
  /** Which exchanges are recorded. */
  selects: ExchangeTest;
  /** Sends requests to the service while the recording lasts. */
  proxy: CatchAllProxy | undefined;
  /**
   * `journal` is that of one scope, and an exchange that is removed from it leaves the recording
   * too. `folder` is the traffic of all scopes, whatever happens to their journals.
   */
  source: 'journal' | 'folder';
  /** `at-stop-or-close` also writes if the server ends while the recording is under way. */
  writes: 'at-once' | 'at-stop' | 'at-stop-or-close';
  /**
   * A control call started the recording, so one can stop it, and it takes in all replicas.
   * Otherwise it belongs to the command line of this process.
   */
  isStoppable: boolean;
  /** The server's log names each new file. */
  logsFiles: boolean;
}
