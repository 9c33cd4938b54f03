import type { StartSummary } from '../app/log/log.js';
import type { RunningServer } from '../app/start-server.js';
import { parseTarget } from '../model/outbound.js';
import type { Configuration } from './configuration.js';

export function startSummary(
  server: RunningServer,
  { paths, settingsFile, options }: Configuration,
): StartSummary {
  const [{ sources, watch, persist, proxyAll, recordMappings }] = options.folders;
  const [{ label, runtimeFolder, savesTo }] = sources;
  return {
    server,
    paths,
    settingsFile,
    watch,
    runtimeFolder:
      persist && !server.controls.replication?.stubBackendName ? label(runtimeFolder) : undefined,
    proxyTarget: proxyAll && parseTarget(proxyAll).url.origin,
    recordFolder: recordMappings && label(savesTo),
  };
}
