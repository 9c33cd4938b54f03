// The commands, and the flags, choices and variables that their help shows.
import { captured, namedBy } from './confirm.js';

/** An option, with the lines that its description is wrapped onto. */
const OPTION = /^ {2}(-\S.*(?:\n {3,}\S.*)*)/gm;

function* entriesIn(help, command) {
  for (const option of captured(help, OPTION)) {
    const [spelling] = option.split(/\s{2,}/);
    const value = spelling.includes('<') ? ' <value>' : '';
    const names = captured(spelling, /(?:^| )(--?[\w-]+)/g);
    const [choices = ''] = captured(option, /choices:((?:\s+"[^"]+",?)+)/g);
    for (const name of names) yield `${command} ${name}${value}`;
    for (const choice of captured(choices, /"([^"]+)"/g)) {
      yield `${command} ${names.at(-1)} ${choice}`;
    }
    for (const variable of captured(option, /env:\s+(\w+)/g)) yield `${command} $${variable}`;
  }
}

async function findCommands(product) {
  const { output: overview } = await product.run(['--help']);
  const entries = [...entriesIn(overview, 'mockctl')];
  for (const name of captured(overview, /^ {2}([a-z]+) /gm)) {
    entries.push(`mockctl ${name}`);
    if (name === 'help') continue;
    const { output: help } = await product.run([name, '--help']);
    entries.push(...entriesIn(help, `mockctl ${name}`));
  }
  return entries;
}

export const commands = namedBy(findCommands, 'mockctl serve --made-up');
