// Each entry is `-Dmockserver.name=value` or `MOCKSERVER_NAME=value`.
import { Folder } from '../../support/folder.js';

/** The words of the warning on settings that have no effect, which `mockctl check` leaves out. */
async function ignoredNames(product, { args, env }) {
  const folder = new Folder({ 'mappings/': '' });
  try {
    const place = { cwd: folder.root, args, env };
    const stopped = await product.serving(place, (_port, running) => running);
    const [warning = ''] = /no effect: .*/.exec(stopped.stderr) ?? [];
    return warning.split(/\W+/);
  } finally {
    folder.remove();
  }
}

/** A property hides the variable of the same setting, so each kind has a server of its own. */
async function confirm(product, entries) {
  const args = entries.filter((entry) => entry.startsWith('-D'));
  const assignments = entries.filter((entry) => !args.includes(entry));
  const env = Object.fromEntries(assignments.map((entry) => entry.split('=')));
  const ignored = [
    ...(await ignoredNames(product, { args })),
    ...(await ignoredNames(product, { env })),
  ];
  return entries.filter((entry) => !ignored.includes(/(\w+)=/.exec(entry)[1]));
}

export const mockServerSettings = {
  find: () => [],
  confirm,
  madeUp: ['-Dmockserver.madeUp=1', 'MOCKSERVER_MADE_UP=1'],
};
