import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';

/**
 * A temporary folder. Content is text, bytes, `{"$base64": …}` or a value to write as JSON. A name
 * that ends in "/" is a folder.
 */
export class Folder {
  constructor(files = {}) {
    this.root = realpathSync(mkdtempSync(join(tmpdir(), 'mockctl-test-')));
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name) {
    return join(this.root, name);
  }

  write(name, content) {
    if (name.endsWith('/')) {
      mkdirSync(this.path(name), { recursive: true });
      return;
    }
    mkdirSync(dirname(this.path(name)), { recursive: true });
    const value = content.$base64 ? Buffer.from(content.$base64, 'base64') : content;
    writeFileSync(
      this.path(name),
      typeof value === 'string' || Buffer.isBuffer(value) ? value : JSON.stringify(value, null, 2),
    );
  }

  read(name) {
    return readFileSync(this.path(name), 'utf8');
  }

  /** The paths of all files, sorted. */
  list() {
    const entries = readdirSync(this.root, { recursive: true, withFileTypes: true }).filter(
      (entry) => !entry.isDirectory(),
    );
    return entries
      .map((entry) => relative(this.root, join(entry.parentPath, entry.name)).replaceAll('\\', '/'))
      .sort();
  }

  remove(name = '') {
    rmSync(this.path(name), { recursive: true, force: true });
  }
}
