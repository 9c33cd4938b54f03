import { loadMounts, type LoadedMount } from '../../app/load-mounts.js';
import { serveMounts } from '../../app/start-server.js';
import { isLoopbackHost } from '../../base/hosts.js';
import { scalarText, valueAt } from '../../base/json.js';
import { count } from '../../base/text.js';
import { identifiedDocument, titleOf, type Stub } from '../../model/stub.js';
import { Redactor } from '../../recording/redactor.js';
import { PATH_ARGUMENT, type Grammar } from '../command-line.js';
import { configure } from '../configuration.js';
import type { Invocation } from '../invocation.js';
import { startSummary } from '../start-summary.js';
import { Tally } from '../wrapping/tally.js';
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
  name: 'run',
  options: [...WRAPPING, 'strict'],
  extend: (command) =>
    void command
      .usage('[path] [options] -- command...')
      .argument(...PATH_ARGUMENT)
      .option(
        '--fail-on-unmatched',
        'exit 1 if a request found no stub, even if the command succeeds',
      ),
  help: `
The command gets MOCKCTL_URL, and a forward proxy that answers from the stubs alone.
The port is a free one, unless it is given.
It exits with the command's code, and takes all options of "serve".

Examples:
  mockctl run -- npm test
  mockctl run test/stubs --fail-on-unmatched -- pytest`,
};

const authoredIn = ({ folder }: LoadedMount): Stub[] =>
  folder.catalog.authored.listings.map(({ stub }) => stub);

function isForThisMachine(stub: Stub): boolean {
  const host = stub.isPart
    ? undefined
    : valueAt(identifiedDocument(stub), ['request', 'host', 'equalTo']);
  return isLoopbackHost(scalarText(host) ?? '');
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const { line, command = [''] } = readWrappingLine(args, GRAMMAR, invocation);
  const configuration = configure(line, invocation, {
    adjust: (userSettings) => ({
      ...BESIDE_A_COMMAND,
      enableBrowserProxying: true,
      redact: true,
      ...userSettings,
      recordMappings: undefined,
      matchHeaders: undefined,
    }),
  });
  const { settings, options, warnings } = configuration;
  for (const folder of options.folders) {
    Object.assign(folder, { proxyAll: undefined, passesForwarded: false });
    folder.outbound.isOffline = !settings.allowProxyTargets;
  }
  const log = logBesideCommand(settings, invocation);
  const tally = new Tally(new Redactor(options.folders[0].fieldRules));
  for (const warning of warnings) log.problem(warning);
  const observer: typeof log = {
    ...log,
    exchanged(exchange, ...rest) {
      tally.add(exchange);
      log.exchanged(exchange, ...rest);
    },
  };
  const mounts = await loadMounts(options.folders, observer);
  const stubs = mounts.all.flatMap(authoredIn);
  const server = await serveMounts(mounts, options, observer);
  log.started(startSummary(server, configuration));
  const { code, problem } = await wrap(command, server, stubs.some(isForThisMachine), invocation);
  if (problem) return code;

  const { err } = invocation;
  const { quiet, verbose } = settings;
  const unused = tally.unusedAmong(stubs);
  const counts = [
    count(tally.requests, 'request'),
    `${tally.unanswered} unmatched`,
    count(unused.length, 'unused stub'),
  ];
  if (!quiet) err.line(`mockctl: ${counts.join(', ')}.`);
  printList(err, 'Unmatched', tallied(tally.explanations), verbose);
  if (!quiet) printList(err, 'Unused', unused.map(titleOf), verbose);
  err.flush();
  return code || Number(line.commandOptions.failOnUnmatched === true && tally.unanswered > 0);
}
