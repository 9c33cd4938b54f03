import { requestLineOf, sourceOf, type Stub } from '../../model/stub.js';
import { count, printable, shorten } from '../../model/text.js';
import { PATH_ARGUMENT, readCommandLine, READING, type Grammar } from '../command-line.js';
import { readStubs, reportErrors } from '../read-stubs.js';
import type { Terminal } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'list',
  options: READING,
  extend: (command) => void command.argument(...PATH_ARGUMENT).option('--json', 'print them as JSON'),
  help: '\nOf the stubs that match a request, the one that is listed first answers it.',
};

function outcomeOf({ answers }: Stub): string {
  const outcomes = answers.map(({ responder, document: { status = 200, fault, webSocket, sse, chunks } }) => {
    if (responder.relays) return 'proxy';
    if (webSocket ?? sse ?? chunks) return webSocket ? 'socket' : 'stream';
    return typeof fault === 'string' ? 'fault' : typeof status === 'number' ? String(status) : 'template';
  });
  return outcomes.join(',');
}

function conditionsOf({ matchers, scenario, counter, lifetime, isDisabled }: Stub): string[] {
  const others = matchers.filter(({ readsOnly }) => !readsOnly).length;
  return [
    isDisabled && 'disabled',
    others > 0 && count(others, 'more condition'),
    scenario?.requiredState !== undefined && `when ${scenario.name} is ${scenario.requiredState}`,
    counter && counter.limit < Infinity && count(counter.limit, 'time'),
    lifetime && `for ${lifetime.milliseconds} ms`,
  ].filter((note) => typeof note === 'string');
}

function table(rows: readonly string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, at) => (widths[at] = Math.max(widths[at] ?? 0, cell.length)));
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

function rowOf(stub: Stub): string[] {
  const [{ method, url }, conditions] = [requestLineOf(stub), conditionsOf(stub).join(', ')];
  const notes = [stub.name, conditions && `(${conditions})`].filter((note) => note).join(' ');
  return [String(stub.priority), method, shorten(url, 80), outcomeOf(stub), sourceOf(stub), notes].map(printable);
}

function dataOf(stub: Stub): object {
  const { id, name, priority, location, isDisabled } = stub;
  return {
    id,
    name,
    priority,
    ...requestLineOf(stub),
    file: location?.file,
    line: location?.line,
    disabled: isDisabled,
  };
}

export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  const line = readCommandLine(args, GRAMMAR);
  const { mounts, problems } = await readStubs(line);
  const { out } = terminal;
  const groups = mounts.all.map(({ operations: { stubs }, options: { sources } }, index) => ({
    stubs,
    mount: index ? sources[0].label(sources[0].given) : undefined,
  }));
  if (line.own.json) {
    out.json({ stubs: groups.flatMap(({ stubs, mount }) => stubs.map((stub) => ({ ...dataOf(stub), mount }))) });
  } else {
    for (const { stubs, mount } of groups) {
      const [heading = '', ...rows] = table([
        ['PRIORITY', 'METHOD', 'URL', 'ANSWER', 'SOURCE', 'NAME'],
        ...stubs.map(rowOf),
      ]);
      if (mount) out.line(`\nMount ${printable(mount)}`);
      if (rows.length) out.line([out.paint('dim', heading), ...rows].join('\n'));
      else if (mount ?? groups.length === 1) out.line('No stubs.');
    }
  }
  return Number(reportErrors(problems, terminal));
}
