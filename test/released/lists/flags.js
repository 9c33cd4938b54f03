// The flags of `serve`, with those that no help shows: WireMock's, MockServer's, the JVM's, and
// negations.
import { captured, passing, passingTogether } from './confirm.js';

const UNKNOWN_FLAG = '--ends-the-line';

/**
 * A command names the first flag that it does not know. So with an unknown one at the end, nothing
 * runs.
 */
async function takes(product, command, entries) {
  const args = entries.flatMap((entry) => entry.replace('<value>', '1').split(' '));
  const { output } = await product.run([...command, ...args, UNKNOWN_FLAG]);
  return output.includes(UNKNOWN_FLAG);
}

function serveFlags(release) {
  return captured(
    release.readList('commands').join('\n'),
    /^mockctl serve (--(?!help)\S+(?: <value>)?)$/gm,
  );
}

function negationOf(flag) {
  return flag.startsWith('--no-') ? flag.replace('no-', '') : flag.replace('--', '--no-');
}

/** Those of a command line without a command, as WireMock and MockServer have it. */
export const flags = {
  find(_product, release) {
    const shown = serveFlags(release);
    const switches = shown.filter((flag) => !flag.includes(' '));
    return [...shown, ...switches.map(negationOf)];
  },
  confirm: (product, entries) => passingTogether(entries, (some) => takes(product, [], some)),
  madeUp: '--made-up',
};

/** The commands that start a server take the same flags, though their help shows only a few. */
export const commandsWithServeFlags = {
  find: () => ['mcp', 'record', 'run', 'serve'],
  confirm: (product, entries, release) =>
    passing(entries, (name) => takes(product, [name], release.readList('flags'))),
  madeUp: 'made-up',
};
