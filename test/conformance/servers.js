// Starts mockctl, or the server that it stands in for, on a loopback port.
import { WIREMOCK_JAR } from '../support/tools.js';
import { freePort, launch, MOCKCTL, printedPort, whenAnswering } from '../support/process.js';

export const SERVERS = {
  async mockctl(root, args) {
    const running = launch([...MOCKCTL, 'serve', root, '--port', '0', ...args], { cwd: root });
    return { port: await printedPort(running), stop: running.stop };
  },

  async wiremock(root, args) {
    const port = await freePort();
    const place = ['--root-dir', root, '--port', String(port), '--bind-address', '127.0.0.1'];
    const running = launch(['java', '-jar', WIREMOCK_JAR, ...place, ...args], { cwd: root });
    await whenAnswering(running, port, '/__admin/health');
    return { port, stop: running.stop };
  },

  /** Its jar is too large to install with the project. */
  async mockserver(root, args) {
    const [port, jar] = [await freePort(), process.env.MOCKSERVER_JAR];
    if (!jar) throw new Error('Set MOCKSERVER_JAR to the jar in the npm package mockserver-node@8.0.0.');
    const properties = {
      ...{ localBoundIP: '127.0.0.1', attemptToProxyIfNoMatchingExpectation: false, dashboardAnalyticsEnabled: false },
      initializationJsonPath: `${root}/mappings/*.json`,
    };
    const flags = Object.entries(properties).map(([name, value]) => `-Dmockserver.${name}=${value}`);
    const running = launch(['java', ...flags, ...args, '-jar', jar, '-serverPort', String(port)], { cwd: root });
    await whenAnswering(running, port, '/mockserver/ready');
    return { port, stop: running.stop };
  },
};
