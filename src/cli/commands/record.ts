import { mkdirSync } from 'node:fs';
import { Option } from 'commander';
import { loadMounts } from '../../app/load-mounts.js';
import { processLog } from '../../app/log/create-log.js';
import { printProblem, type Terminal } from '../../app/log/terminal.js';
import type { ServeSettings } from '../../app/options/serve-options.js';
import { serveMounts } from '../../app/start-server.js';
import { warningProblem, type Problem } from '../../base/problem.js';
import { RECORDED_ENCODINGS } from '../../instance/catch-all-proxy.js';
import type { Mounts } from '../../instance/mounts.js';
import { parseTarget } from '../../model/outbound.js';
import { combinedReport, type RecordingReport } from '../../recording/outcome.js';
import { recorderOf } from '../../recording/peer-calls.js';
import { planForCommand, type ReadableOptions } from '../../recording/readable-plans.js';
import type { FileFormat } from '../../recording/recording-files.js';
import { statOf, writing } from '../../workspace/disk.js';
import { STUB_EXTENSION } from '../../workspace/scan.js';
import { hasStubFiles, pathFrom, resolveSource } from '../../workspace/source.js';
import type { CommandLine, Grammar } from '../command-line.js';
import { configure, type Configuration } from '../configuration.js';
import type { Invocation } from '../invocation.js';
import { startSummary } from '../start-summary.js';
import { CALLING, checkedTarget, REDACTING, targetOption } from '../target.js';
import { wrongUsage } from '../terminal.js';
import {
  BESIDE_A_COMMAND,
  logBesideCommand,
  printList,
  readWrappingLine,
  tallied,
  wrap,
  WRAPPING,
} from '../wrapping/wrap.js';

const GRAMMAR: Grammar = {
  name: 'record',
  options: [...WRAPPING, ...CALLING, ...REDACTING, 'matchHeaders'],
  extend: (command) =>
    void command
      .usage('[path] [options] [-- command...]')
      .argument('[path...]', 'the folder of stubs, which need not exist yet (default: ".")')
      .addOption(targetOption())
      .option('--refresh', 'record again what is recorded already')
      .addOption(
        new Option('--format <format>', 'of new files').choices(['yaml', 'json']).default('yaml'),
      ),
  help: `
With --target, the command calls MOCKCTL_URL in place of the service. Without it, the command is
led through a forward proxy, and its own URLs stay. Without a command, it runs until it is stopped.
With a command, the port is a free one.
It exits with the command's code, and takes all options of "serve".

Examples:
  mockctl record --target https://api.example.com -- npm test
  mockctl record test/stubs -- python sync.py
  mockctl record --refresh --target https://api.example.com -- npm test`,
};

interface RecordFlags {
  target?: string;
  refresh?: boolean;
  format?: FileFormat;
}

/** A project's own folder is no folder of stubs, and gets a `mappings/`. */
function withFolder(line: CommandLine, cwd: string): CommandLine {
  const given = line.rootDir ?? line.paths[0];
  if (given === undefined) {
    return hasStubFiles(resolveSource('.', cwd)) ? line : { ...line, rootDir: '.' };
  }
  const path = pathFrom(cwd, given);
  if (statOf(path)?.isFile() ?? STUB_EXTENSION.test(given)) {
    wrongUsage(
      `${given} is one file, but each recording gets its own.`,
      'Name a folder first. A file may follow it.',
    );
  }
  writing(given, () => mkdirSync(path, { recursive: true }));
  return line;
}

function settingsFor(
  given: ServeSettings,
  target: string | undefined,
  hasCommand: boolean,
): ServeSettings {
  const settings = {
    ...(hasCommand ? BESIDE_A_COMMAND : { persist: false }),
    enableBrowserProxying: target === undefined,
    supportedProxyEncodings: RECORDED_ENCODINGS,
    ...given,
  };
  if (target === undefined && !settings.enableBrowserProxying) {
    wrongUsage(
      'With the forward proxy off, there is nothing to record.',
      'Name the service with --target.',
    );
  }
  return { ...settings, proxyAll: undefined, recordMappings: undefined, matchHeaders: undefined };
}

function outerProxyNote({ settings }: Configuration, env: NodeJS.ProcessEnv): Problem[] {
  const name = ['HTTPS_PROXY', 'https_proxy'].find((each) => env[each]);
  const message = `${name} is set, but mockctl calls the services directly.`;
  return name && !settings.proxyVia
    ? [warningProblem('ignored-flag', message, 'To use it, pass it as --proxy-via.')]
    : [];
}

function oneProcessNote({ settings: { workers = 1, redis } }: Configuration): Problem[] {
  if (workers <= 1 && redis === undefined) return [];
  const message = '"mockctl record" is one process, so --workers and --redis have no effect.';
  const fix = 'To record over several, use the dashboard or MCP of "mockctl serve".';
  return [warningProblem('ignored-flag', message, fix)];
}

function printSummary(report: RecordingReport, settings: ServeSettings, terminal: Terminal): void {
  const { err } = terminal;
  const { quiet, verbose } = settings;
  const { added, updated, unchanged, stale, redacted, notRecorded, problems } = report;
  terminal.out.flush();
  if (!quiet) {
    const isIdle =
      !unchanged && [added, updated, notRecorded, problems].every(({ length }) => !length);
    err.line(
      isIdle
        ? 'mockctl recorded nothing: no request came that the stubs did not answer.'
        : `mockctl recordings: ${added.length} new, ${updated.length} updated, ${unchanged} unchanged.`,
    );
    printList(err, 'New', added, verbose);
    printList(err, 'Updated', updated, verbose);
    printList(err, 'Not asked for, and left as they were', stale, verbose);
    printList(err, 'Redacted', redacted, verbose);
    if (settings.redact === false && !isIdle) {
      err.line('Redaction is off, so read the files before you commit them.');
    }
  }
  printList(err, 'Not recorded', tallied(notRecorded), verbose);
  for (const problem of problems) printProblem(problem, terminal);
  err.flush();
}

type StopRecording = (isInterrupted: boolean) => Promise<RecordingReport>;

/** Starts a recording in each mount. The result stops them, and writes their files. */
async function startRecording(mounts: Mounts, options: ReadableOptions): Promise<StopRecording> {
  const stops: StopRecording[] = [];
  for (const mount of mounts.all) {
    const plan = planForCommand(mount.root, options);
    // Only the main folder stands for the target. The others record what is forwarded.
    if (mount !== mounts.main) plan.proxy = undefined;
    const recorder = await recorderOf(mount.root);
    const session = await recorder.start(plan);
    stops.push((isInterrupted) => recorder.stop(session, isInterrupted));
  }
  return async (isInterrupted) => {
    const reports: RecordingReport[] = [];
    for (const stop of stops) reports.push(await stop(isInterrupted));
    return combinedReport(reports);
  };
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const { line, command } = readWrappingLine(args, GRAMMAR, invocation);
  const flags: RecordFlags = line.commandOptions;
  if (line.flags.persist === false) {
    wrongUsage('Recording writes files, which --no-persist forbids.', 'Leave it out.');
  }
  const target = flags.target ? checkedTarget(flags.target) : undefined;
  let matchHeaders: readonly string[] = [];
  const configuration = configure(withFolder(line, invocation.cwd), invocation, {
    adjust(given) {
      matchHeaders = given.matchHeaders ?? [];
      return settingsFor(given, target, !!command);
    },
  });
  const { settings, options, warnings } = configuration;
  const log = command ? logBesideCommand(settings, invocation) : processLog(settings, invocation);
  const notes = [
    ...outerProxyNote(configuration, invocation.env),
    ...oneProcessNote(configuration),
  ];
  for (const warning of [...warnings, ...notes]) log.problem(warning);
  for (const folder of flags.refresh ? options.folders : []) {
    const ofTarget = target !== undefined && folder === options.folders[0];
    folder.services.refreshed = { ofHosts: folder.passesForwarded, ofTarget };
  }

  const mounts = await loadMounts(options.folders, log);
  const stopRecording = await startRecording(mounts, {
    target,
    format: flags.format,
    matchHeaders,
  });
  // A terminal that is closed must not cost the recording.
  const stopped = command ? undefined : invocation.stopRequested('SIGHUP');
  const server = await serveMounts(mounts, options, log);
  const [{ label, savesTo }] = options.folders[0].sources;
  const recordFolder = `${label(savesTo)}/recorded`.replace(/^\.\//, '');
  log.started({
    ...startSummary(server, configuration),
    proxyTarget: target && parseTarget(target).url.origin,
    recordFolder,
    recordsAtEnd: true,
  });

  const ending = command && (await wrap(command, server, true, invocation));
  if (!ending) await Promise.race([stopped, server.shutdownRequested]).then(() => server.close());
  if (ending?.problem) return ending.code;
  const report = await stopRecording(ending?.isInterrupted ?? false);
  printSummary(report, settings, invocation);
  return ending?.code || Number(report.problems.length > 0);
}
