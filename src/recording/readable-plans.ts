// The plans of the recordings in the readable layout: `mockctl record`, the dashboard's and MCP's.
import { errorProblem, ProblemError } from '../base/problem.js';
import { Site } from '../base/site.js';
import { requireWritable } from '../catalog/write-back.js';
import { isLastResort } from '../instance/catch-all-proxy.js';
import { targetAt } from '../instance/patterns.js';
import type { Scope } from '../instance/scope.js';
import { parseTarget } from '../model/outbound.js';
import type { RecordingPlan } from './plan.js';
import { ReadableLayout } from './readable-layout.js';
import type { FileFormat } from './recording-files.js';
import { Redactor } from './redactor.js';

export interface ReadableOptions {
  /** The base URL of the service. Without it, only the forward proxy is recorded. */
  target: string | undefined;
  format: FileFormat | undefined;
  matchHeaders: readonly string[];
}

/** For `mockctl record`, which ends the recording and prints the report itself. */
export function planForCommand(scope: Scope, options: ReadableOptions): RecordingPlan {
  const { target, format = 'yaml', matchHeaders } = options;
  const url = target === undefined ? undefined : parseTarget(target).url;
  const redactor = new Redactor(scope.options.fieldRules);
  if (url) redactor.learnLoginOf(url);
  const context = { scope, redactor, matchHeaders, targetHost: url?.hostname ?? '' };
  return {
    layout: new ReadableLayout(context, format),
    // An exchange has no answer if chaos replied in place of the service.
    selects: ({ stub, answer }) => !!stub && !!answer && isLastResort(stub),
    proxy: target === undefined ? undefined : { placement: 'last-resort', target },
    source: 'folder',
    writes: 'at-stop',
    isStoppable: false,
    logsFiles: false,
  };
}

/** For the dashboard and MCP, in a server that goes on running. Throws a ProblemError. */
export function planForCall(scope: Scope, target: string, format?: FileFormat): RecordingPlan {
  requireWritable(scope.files.readOnly, 'Nothing can be recorded');
  if (scope.replication && scope.requests.isDisabled) {
    const message =
      'Nothing can be recorded, because workers and replicas share requests through the journal, which is off.';
    const fix = 'Start the server without --no-request-journal.';
    throw new ProblemError(errorProblem('unsupported', message, fix));
  }
  targetAt(target, Site.detached().at('target'));
  return {
    ...planForCommand(scope, { target, format, matchHeaders: [] }),
    writes: 'at-stop-or-close',
    isStoppable: true,
    logsFiles: true,
  };
}
