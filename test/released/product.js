import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Folder } from '../support/folder.js';
import { launch, printedPort } from '../support/process.js';

/** A built checkout, reached only in the ways that its users have. */
export class Product {
  constructor(root) {
    this.root = root;
    this.manifest = JSON.parse(this.read('package.json'));
  }

  read(path) {
    return readFileSync(join(this.root, path), 'utf8');
  }

  /** The file that an import of `specifier` leads to. */
  resolve(specifier) {
    return createRequire(join(this.root, 'package.json')).resolve(specifier);
  }

  library() {
    return import(pathToFileURL(this.resolve('mockctl')).href);
  }

  launch(args, options) {
    return launch([process.execPath, join(this.root, this.manifest.bin.mockctl), ...args], options);
  }

  /** Runs a command to its end, in a new folder with `files`. */
  async run(args, { files = { 'mappings/': '' }, env } = {}) {
    const folder = new Folder(files);
    const running = this.launch(args, { cwd: folder.root, env });
    const code = await running.exited;
    folder.remove();
    return { code, output: running.stdout + running.stderr };
  }

  /** Runs `mockctl serve` for as long as `use` takes, and gives it the port and the process. */
  async serving({ args = [], cwd, env }, use) {
    const running = this.launch(['serve', '--port', '0', ...args], { cwd, env });
    try {
      return await use(await printedPort(running), running);
    } finally {
      await running.stop('SIGTERM');
    }
  }

  /**
   * Runs a server in this process for as long as `use` takes, which costs far less than a command.
   */
  async embedding(options, use) {
    const { startServer } = await this.library();
    const server = await startServer(options);
    try {
      return await use(server);
    } finally {
      await server.close();
    }
  }
}
