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
};
