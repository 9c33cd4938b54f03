// The real service that `record`, `drift` and `replay` call.
import { Option } from 'commander';
import type { OptionName } from '../app/options/serve-options.js';
import { TARGET } from '../app/options/value-types.js';
import { serviceTarget } from '../model/outbound.js';
import { wrongUsage } from './terminal.js';

export const CALLING: readonly OptionName[] = [
  'trustProxyTarget',
  'trustAllProxyTargets',
  'proxyVia',
];

export const REDACTING: readonly OptionName[] = [
  'redact',
  'redactFields',
  'redactPattern',
  'keepFields',
  'varyingFields',
];

export const targetOption = (): Option =>
  new Option('--target <url>', 'the base URL of the real service').env('MOCKCTL_TARGET');

/** Checks the value of --target. The message leaves the value out, since it may hold a password. */
export function checkedTarget(url: string): string {
  const fix = `Give ${TARGET.wanted}, with no query.`;
  return serviceTarget(url) ? url : wrongUsage('--target is no base URL.', fix);
}
