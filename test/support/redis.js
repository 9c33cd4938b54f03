import { execFileSync } from 'node:child_process';
import { Folder } from './folder.js';
import { freePort, launch, whenStarted } from './process.js';

/**
 * A real Redis on loopback, with its data in a folder of its own. `portFlag` may be `--tls-port`.
 */
export async function startRedis(args = [], portFlag = '--port') {
  const port = await freePort();
  const dir = new Folder();
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    /** Again, with what it has saved. */
    async start() {
      const place = [
        '--bind',
        '127.0.0.1',
        '--port',
        '0',
        portFlag,
        String(port),
        '--dir',
        dir.root,
      ];
      const running = launch(['redis-server', ...place, '--save', '', ...args]);
      Object.assign(redis, { child: running.child, stop: running.stop });
      await whenStarted(running, () => /ready to accept connections/i.test(running.stdout));
    },
    cli: (...command) =>
      execFileSync('redis-cli', ['-h', '127.0.0.1', '-p', String(port), ...command], {
        encoding: 'utf8',
      }).trim(),
    remove: () => redis.stop().then(() => dir.remove()),
  };
  await redis.start();
  return redis;
}
