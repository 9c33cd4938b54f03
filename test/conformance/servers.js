// Starts mockctl, or the server that it stands in for, on a loopback port.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, launch, MOCKCTL, printedPort, whenAnswering } from '../support/process.js';

/** Installed outside the project on first use. */
function wiremockJar() {
  const folder = join(tmpdir(), 'mockctl-peers');
  const jar = join(folder, 'node_modules/wiremock/build/wiremock-standalone-3.13.2.jar');
  if (!existsSync(jar)) {
    mkdirSync(folder, { recursive: true });
    if (!existsSync(join(folder, 'package.json'))) writeFileSync(join(folder, 'package.json'), '{}');
    execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', 'wiremock@3.13.2'], { cwd: folder });
  }
  return jar;
}

export const SERVERS = {
  async mockctl(root, args) {
    const running = launch([...MOCKCTL, 'serve', root, '--port', '0', ...args], { cwd: root });
    return { port: await printedPort(running), stop: running.stop };
  },

  async wiremock(root, args) {
    const port = await freePort();
    const place = ['--root-dir', root, '--port', String(port), '--bind-address', '127.0.0.1'];
    const running = launch(['java', '-jar', wiremockJar(), ...place, ...args], { cwd: root });
    await whenAnswering(running, port, '/__admin/health');
    return { port, stop: running.stop };
  },
};
