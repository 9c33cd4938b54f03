import { mkdirSync } from 'node:fs';
import { Option } from 'commander';
import { loadMounts } from '../../app/load-mounts.js';
import { processLog } from '../../app/log/create-log.js';
import type { Terminal } from '../../app/log/terminal.js';
import type { ServeSettings } from '../../app/options/serve-options.js';
import { serveMounts } from '../../app/start-server.js';
import { warningProblem, type Problem } from '../../base/problem.js';
import { sum } from '../../base/sum.js';
import { passToTarget, RECORDED_ENCODINGS } from '../../instance/catch-all-proxy.js';
import { parseTarget } from '../../model/outbound.js';
import { titleOf } from '../../model/stub.js';
import { FolderRecording, type RecordingReport } from '../../recording/readable-layout.js';
import type { FileFormat } from '../../recording/recording-files.js';
import { Redactor } from '../../recording/redactor.js';
import { statOf, writing } from '../../workspace/disk.js';
import { STUB_EXTENSION } from '../../workspace/scan.js';
import { hasStubFiles, pathFrom, resolveSource } from '../../workspace/source.js';
import type { CommandLine, Grammar } from '../command-line.js';
import { configure, type Configuration } from '../configuration.js';
import type { Invocation } from '../invocation.js';
import { startSummary } from '../start-summary.js';
import { CALLING, checkedTarget, REDACTING, targetOption } from '../target.js';
import { printProblem, wrongUsage } from '../terminal.js';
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

interface Own {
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

function printSummary(
  reports: RecordingReport[],
  redactors: Redactor[],
  settings: ServeSettings,
  terminal: Terminal,
): void {
  const { err } = terminal;
  const { quiet, verbose } = settings;
  const all = <K extends keyof RecordingReport>(key: K): FlatArray<RecordingReport[K][], 1>[] =>
    reports.map((each) => each[key]).flat();
  const added = all('added');
  const updated = all('updated');
  const unchanged = sum(all('unchanged'));
  terminal.out.flush();
  if (!quiet) {
    const counts = [
      `${added.length} new`,
      `${updated.length} updated`,
      `${unchanged} unchanged`,
    ].join(', ');
    const isIdle = !(
      added.length +
      updated.length +
      unchanged +
      all('leftOut').length +
      all('failures').length
    );
    err.line(
      isIdle
        ? 'mockctl recorded nothing: no request came that the stubs did not answer.'
        : `mockctl recordings: ${counts}.`,
    );
    printList(err, 'New', added, verbose);
    printList(err, 'Updated', updated, verbose);
    printList(err, 'Not asked for, and left as they were', all('stale').map(titleOf), verbose);
    const redacted = redactors.flatMap(({ summary }) => summary);
    printList(err, 'Redacted', redacted.sort(), verbose);
    if (settings.redact === false && !isIdle) {
      err.line('Redaction is off, so read the files before you commit them.');
    }
  }
  printList(err, 'Not recorded', tallied(all('leftOut')), verbose);
  for (const problem of all('failures')) printProblem(problem, terminal);
  err.flush();
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const { line, command } = readWrappingLine(args, GRAMMAR, invocation);
  const own: Own = line.own;
  if (line.flags.persist === false) {
    wrongUsage('Recording writes files, which --no-persist forbids.', 'Leave it out.');
  }
  const target = own.target ? checkedTarget(own.target) : undefined;
  let matchHeaders: readonly string[] = [];
  const configuration = configure(withFolder(line, invocation.cwd), invocation, {
    adjust(given) {
      matchHeaders = given.matchHeaders ?? [];
      return settingsFor(given, target, !!command);
    },
  });
  const { settings, options, warnings } = configuration;
  const log = command ? logBesideCommand(settings, invocation) : processLog(settings, invocation);
  for (const warning of [...warnings, ...outerProxyNote(configuration, invocation.env)]) {
    log.problem(warning);
  }
  for (const folder of own.refresh ? options.folders : []) {
    const ofTarget = target !== undefined && folder === options.folders[0];
    folder.services.refreshed = { ofHosts: folder.passesForwarded, ofTarget };
  }

  const mounts = await loadMounts(options.folders, log);
  const targetUrl = target === undefined ? undefined : parseTarget(target).url;
  if (target !== undefined) passToTarget(mounts.main.root, target);
  const recorders = mounts.all.map(({ root: scope }) => {
    const redactor = new Redactor(scope.options.fieldRules);
    if (targetUrl) redactor.learnLoginOf(targetUrl);
    const context = { scope, redactor, matchHeaders, targetHost: targetUrl?.hostname ?? '' };
    return { redactor, recording: new FolderRecording(context, own.format ?? 'yaml') };
  });
  // A terminal that is closed must not cost the recording.
  const stopped = command ? undefined : invocation.stopRequested('SIGHUP');
  const server = await serveMounts(mounts, options, log);
  const [{ label, savesTo }] = options.folders[0].sources;
  const recordFolder = `${label(savesTo)}/recorded`.replace(/^\.\//, '');
  log.started({
    ...startSummary(server, configuration),
    proxyTarget: targetUrl?.origin,
    recordFolder,
    recordsAtEnd: true,
  });

  const ending = command && (await wrap(command, server, true, invocation));
  if (!ending) await Promise.race([stopped, server.shutdownRequested]).then(() => server.close());
  if (ending?.problem) return ending.code;
  const reports: RecordingReport[] = [];
  for (const { recording } of recorders) {
    reports.push(await recording.finish(ending?.isInterrupted ?? false));
  }
  printSummary(
    reports,
    recorders.map(({ redactor }) => redactor),
    settings,
    invocation,
  );
  return ending?.code || Number(reports.some(({ failures }) => failures.length));
}
