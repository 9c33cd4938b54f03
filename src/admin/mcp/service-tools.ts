// The tools that call a real service.
import { METHODS } from 'node:http';
import { DriftCheck, driftCounts } from '../../analysis/probing/drift.js';
import {
  chooseProbes,
  SAFE_METHODS,
  completeProbeSettings,
} from '../../analysis/probing/probes.js';
import { Site } from '../../base/site.js';
import { requireWritable } from '../../catalog/write-back.js';
import { targetAt } from '../../instance/patterns.js';
import { startReadableRecording, stopForOutcome } from '../../recording/controls.js';
import type { RecordingOutcome } from '../../recording/outcome.js';
import type { FileFormat } from '../../recording/recording-files.js';
import { named, pageOf, pagingArguments, type Paging } from './paging.js';
import { choice, flag, integer, text, textMap, tool, type Tool } from './tool.js';

const DEFAULT_TIMEOUT = 10_000;
const LISTED = 50;

/** Cuts each list short. A recording can be stopped only once, so there is no next page. */
function briefly(outcome: RecordingOutcome): object {
  const cut = (list: unknown[]): unknown[] =>
    list.length > LISTED ? [...list.slice(0, LISTED), `and ${list.length - LISTED} more`] : list;
  return Object.fromEntries(
    Object.entries<unknown[]>({ ...outcome }).map(([name, list]) => [name, cut(list)]),
  );
}

interface DriftArguments extends Paging {
  target: string;
  headers?: Record<string, string>;
  fields?: Record<string, string>;
  methods?: string[];
  stubHost?: string;
  timeoutMilliseconds?: number;
  update?: boolean;
}

export const SERVICE_TOOLS: Record<string, Tool> = {
  record: tool<{ action: 'start' | 'stop'; target?: string; format?: FileFormat }>({
    title: 'Record a real service',
    description:
      'After "start", the requests that no stub answers pass on to the target. Send them to this server, and then "stop": each becomes a file in mappings/recorded/, without its secrets, and answers from then on.',
    effect: 'adds',
    reachesOut: true,
    takes: {
      action: choice(['start', 'stop'], 'Write "start" or "stop".'),
      target: text('For "start": the base URL of the real service.'),
      format: choice(['yaml', 'json'], 'For "start": that of the files. The default is yaml.'),
    },
    required: ['action'],
    async run({ action, target, format }, { scope, baseUrl }) {
      if (action === 'stop') return { status: 'stopped', ...briefly(await stopForOutcome(scope)) };
      const given =
        target ??
        Site.detached()
          .at('target')
          .fail('bad-value', 'is missing.', 'Add the base URL of the real service.');
      const status = await startReadableRecording(scope, given, format);
      return { status: 'recording', target: status.target, sendRequestsTo: baseUrl };
    },
  }),

  drift: tool<DriftArguments>({
    title: 'Check for drift',
    description:
      "Sends the stubs' requests to the real service, and reports changed statuses and fields that were added, removed or retyped, with file and line. Each call sends them again, also for a next page.",
    effect: 'removes',
    reachesOut: true,
    takes: {
      target: text('The base URL of the real service.'),
      headers: textMap('Sent with each request, such as Authorization.'),
      fields: textMap('The values of query, form or JSON fields that stubs leave open.'),
      methods: {
        type: 'array',
        items: { type: 'string', enum: METHODS },
        minItems: 1,
        description: `The default is ${SAFE_METHODS.join(', ')}. Others may change the real service.`,
      },
      stubHost: text('Only the stubs that name this host.'),
      timeoutMilliseconds: integer(
        1,
        600_000,
        `For each request. The default is ${DEFAULT_TIMEOUT}.`,
      ),
      update: flag('With true, it rewrites the files of the stubs that have drifted.'),
      ...pagingArguments(),
    },
    required: ['target'],
    async run(given, { scope }) {
      const { headers = {}, fields = {}, methods = SAFE_METHODS, stubHost, update = false } = given;
      if (update) requireWritable(scope.files.readOnly, 'No stub can be updated');
      const target = targetAt(given.target, Site.detached().at('target'));
      await scope.folder.readAgain();
      const supplies = {
        headers: Object.entries(headers),
        fields: new Map(Object.entries(fields)),
      };
      const { probeSettings, redactor } = completeProbeSettings(scope, {
        target,
        methods,
        stubHost,
        ...supplies,
      });
      const { probes, skipped } = chooseProbes(scope, probeSettings);
      const check = new DriftCheck(
        scope,
        probeSettings,
        redactor,
        given.timeoutMilliseconds ?? DEFAULT_TIMEOUT,
      );
      const verdicts = await check.run(probes, update);
      const page = pageOf(
        [...verdicts.flatMap(({ problems }) => problems), ...skipped],
        given,
        (problem) => problem,
      );
      return { ...driftCounts(verdicts, skipped.length), ...named('problems', page) };
    },
  }),
};
