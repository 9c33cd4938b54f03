import type { ServeSettings } from '../options/serve-options.js';
import { jsonLog } from './json-log.js';
import { atLevel, type Log } from './log.js';
import { processTerminal } from './terminal.js';
import { textLog } from './text-log.js';

/** Prints as the settings ask, by default on this process's own streams. */
export function processLog(settings: ServeSettings, { out, err } = processTerminal()): Log {
  const { logFormat, quiet = false, verbose = false, port, httpsPort } = settings;
  const options = { out, err, isVerbose: verbose };
  const log = logFormat === 'json' ? jsonLog(options) : textLog(options, quiet);
  // The address of a free port is shown even under --quiet, since nobody could use it otherwise.
  const shown = {
    showsAddress: port === 0 || httpsPort === 0,
    showsRequests: !settings.disableRequestLogging,
  };
  if (quiet) return atLevel(log, 'quiet', shown);
  return atLevel(log, verbose ? 'verbose' : 'normal', shown);
}
