import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { exec } from './mockctl.js';
import { PROJECT } from './process.js';
import { lacking } from './tools.js';

/** npm stays off the network: `npm ci` has put all that the project needs into its cache. */
export const OFFLINE = {
  npm_config_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
  npm_config_update_notifier: 'false',
  // `npm test` passes these on, and they would point the inner npm at this project.
  npm_config_local_prefix: undefined,
  npm_config_loglevel: 'warn',
};

/** Gives all that the command printed. It must succeed. */
export async function offline(context, command, { env, ...options }) {
  const { code, stdout, stderr } = await exec(command, { ...options, env: { ...OFFLINE, ...env } });
  if (stderr.includes('ENOTCACHED')) {
    lacking(context, 'This needs the packages in npm\'s cache. Run "npm ci".');
  }
  expect(code, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout + stderr;
}

/** The lock file's entries, by path, of the packages that a user's install brings along. */
export function lockedDependencies() {
  const { packages } = JSON.parse(readFileSync(join(PROJECT, 'package-lock.json'), 'utf8'));
  return Object.fromEntries(Object.entries(packages).filter(([path, { dev }]) => path && !dev));
}
