import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The folder in which one version is pinned. */
export class Release {
  static all() {
    const versions = readdirSync(import.meta.dirname).filter((name) => /^\d/.test(name));
    return versions.map((version) => new Release(version));
  }

  constructor(version) {
    this.version = version;
  }

  path(name) {
    return join(import.meta.dirname, this.version, name);
  }

  hasList(name) {
    return existsSync(this.path(`lists/${name}.txt`));
  }

  readList(name) {
    return readFileSync(this.path(`lists/${name}.txt`), 'utf8').match(/.+/g);
  }

  writeList(name, entries) {
    this.#write(`lists/${name}.txt`, [...new Set(entries)].sort().join('\n'));
  }

  readJson(name) {
    return JSON.parse(readFileSync(this.path(name), 'utf8'));
  }

  writeJson(name, value) {
    this.#write(name, JSON.stringify(value, null, 2));
  }

  #write(name, text) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), `${text}\n`);
  }
}
