// The keys of mockctl.yaml and the variables. `mockctl check` reads them as `serve` does, and
// starts nothing.
import { captured } from './confirm.js';

/** Throws if `check` gave up, since its silence on a name then shows nothing. */
async function outputOfCheck(product, options) {
  const { code, output } = await product.run(['check'], options);
  if (code !== 0) throw new Error(`mockctl check failed: ${output}`);
  return output;
}

export const fileKeys = {
  find(_product, release) {
    const names = captured(release.readList('flags').join('\n'), /^--(\S+)/gm);
    const keys = names.map((name) => name.replace(/-(.)/g, (_, letter) => letter.toUpperCase()));
    return [...keys, 'mounts'];
  },
  /** An unknown key gets a warning with its line. */
  async confirm(product, entries) {
    const text = entries.map((key) => `${key}: null\n`).join('');
    const files = { 'mappings/': '', 'mockctl.yaml': text };
    const output = await outputOfCheck(product, { files });
    return entries.filter((_key, at) => !output.includes(`mockctl.yaml:${at + 1}:`));
  },
  madeUp: 'madeUp',
};

export const variables = {
  find: (_product, release) =>
    release
      .readList('file-keys')
      .map((key) => `MOCKCTL_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`),
  /**
   * An unknown variable passes in silence. A misspelt one gets a warning that names the known one.
   */
  async confirm(product, entries) {
    const env = Object.fromEntries(entries.map((name) => [`${name}Q`, '1']));
    const output = await outputOfCheck(product, { env });
    const words = new Set(output.match(/\w+/g));
    return entries.filter((name) => words.has(name));
  },
  madeUp: 'MOCKCTL_MADE_UP',
};
