// Starts mockctl, or the server that it stands in for, on a loopback port.
import { randomUUID } from 'node:crypto';
import { cpSync, existsSync } from 'node:fs';
import { startBalancer } from '../support/balancer.js';
import { Folder } from '../support/folder.js';
import { launchInProcess } from '../support/in-process.js';
import { WIREMOCK_JAR } from '../support/tools.js';
import { freePort, launch, MOCKCTL, printedPort, whenAnswering } from '../support/process.js';

export const SERVERS = {
  async mockctl(root, args) {
    const running = launchInProcess(['serve', root, '--port', '0', ...args], { cwd: root });
    return { port: await printedPort(running), stop: running.stop };
  },

  /** All pairs meet in one Redis, each under a prefix of its own. */
  async replicas(root, args, { sharedRedis }) {
    const meeting = ['--redis', (await sharedRedis()).url, '--redis-prefix', randomUUID()];
    const copy = new Folder();
    cpSync(root, copy.root, { recursive: true });
    const replicas = await Promise.all(
      [root, copy.root].map((own) => SERVERS.mockctl(own, [...args, ...meeting])),
    );
    const balancer = await startBalancer(replicas.map(({ port }) => port));
    async function stop() {
      await Promise.all([balancer.stop(), ...replicas.map((replica) => replica.stop())]);
      copy.remove();
    }
    return { port: balancer.port, stop };
  },

  async workers(root, args) {
    const flags = ['--port', '0', '--workers', '2', ...args];
    const running = launch([...MOCKCTL, 'serve', root, ...flags], { cwd: root });
    return { port: await printedPort(running), stop: running.stop };
  },

  async wiremock(root, args) {
    const port = await freePort();
    const place = ['--root-dir', root, '--port', String(port), '--bind-address', '127.0.0.1'];
    const running = launch(['java', '-jar', WIREMOCK_JAR, ...place, ...args], { cwd: root });
    await whenAnswering(running, port, '/__admin/health');
    return { port, stop: running.stop };
  },

  /** Its command is in the npm package json-server@0.17.4. */
  async 'json-server'(root, args) {
    const port = await freePort();
    const command = process.env.JSON_SERVER;
    if (!command) {
      throw new Error('Set JSON_SERVER to lib/cli/bin.js in the npm package json-server@0.17.4.');
    }
    const routes = existsSync(`${root}/routes.json`) ? ['--routes', 'routes.json'] : [];
    const place = ['--host', '127.0.0.1', '--port', String(port)];
    const running = launch([process.execPath, command, 'db.json', ...place, ...routes, ...args], {
      cwd: root,
    });
    await whenAnswering(running, port, '/db');
    return { port, stop: running.stop };
  },

  /** Its jar is too large to install with the project. */
  async mockserver(root, args) {
    const port = await freePort();
    const jar = process.env.MOCKSERVER_JAR;
    if (!jar) {
      throw new Error('Set MOCKSERVER_JAR to the jar in the npm package mockserver-node@8.0.0.');
    }
    const properties = {
      localBoundIP: '127.0.0.1',
      attemptToProxyIfNoMatchingExpectation: false,
      dashboardAnalyticsEnabled: false,
      initializationJsonPath: `${root}/mappings/*.json`,
    };
    const flags = Object.entries(properties).map(
      ([name, value]) => `-Dmockserver.${name}=${value}`,
    );
    const running = launch(['java', ...flags, ...args, '-jar', jar, '-serverPort', String(port)], {
      cwd: root,
    });
    await whenAnswering(running, port, '/mockserver/ready');
    return { port, stop: running.stop };
  },
};
