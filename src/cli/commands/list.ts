import { conditionsOf, outcomeOf, summaryOf } from '../../analysis/stub-summary.js';
import { printable, shorten } from '../../base/text.js';
import { requestLineOf, sourceOf, type Stub } from '../../model/stub.js';
import { PATH_ARGUMENT, readCommandLine, COMPILE_OPTIONS, type Grammar } from '../command-line.js';
import type { Invocation } from '../invocation.js';
import { readStubs, reportErrors } from '../read-stubs.js';

const GRAMMAR: Grammar = {
  name: 'list',
  options: COMPILE_OPTIONS,
  extend: (command) =>
    void command.argument(...PATH_ARGUMENT).option('--json', 'print them as JSON'),
  help: '\nOf the stubs that match a request, the one that is listed first answers it.',
};

function table(rows: readonly string[][]): string[] {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  }
  return rows.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

function rowOf(stub: Stub): string[] {
  const { method, url } = requestLineOf(stub);
  const conditions = [...(stub.isDisabled ? ['disabled'] : []), ...conditionsOf(stub)].join(', ');
  const notes = [stub.name, conditions && `(${conditions})`].filter((note) => note).join(' ');
  return [
    String(stub.priority),
    method,
    shorten(url, 80),
    outcomeOf(stub),
    sourceOf(stub),
    notes,
  ].map(printable);
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const line = readCommandLine(args, GRAMMAR, invocation);
  const { mounts, problems } = await readStubs(line, invocation);
  const { out } = invocation;
  const groups = mounts.all.map(({ root: { stubs }, options: { sources } }, index) => ({
    stubs,
    mount: index ? sources[0].label(sources[0].given) : undefined,
  }));
  if (line.commandOptions.json) {
    out.json({
      stubs: groups.flatMap(({ stubs, mount }) =>
        stubs.map((stub) => ({ ...summaryOf(stub), mount })),
      ),
    });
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
  return Number(reportErrors(problems, invocation));
}
