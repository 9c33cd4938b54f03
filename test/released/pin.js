// Pins the release in a built checkout: node test/released/pin.js CHECKOUT
import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { LISTS } from './lists/index.js';
import { Product } from './product.js';
import { Release } from './release.js';
import { pinFolder } from './stored/folder.js';
import { pinRedis } from './stored/redis.js';

/** The entries to try for a list, beside those that the product names. */
function unlisted(name) {
  const file = join(import.meta.dirname, 'unlisted', `${name}.txt`);
  return existsSync(file) ? readFileSync(file, 'utf8').match(/.+/g) : [];
}

async function pinLists(product, release) {
  for (const [name, list] of Object.entries(LISTS)) {
    const given = unlisted(name);
    const candidates = new Set([...(await list.find(product, release)), ...given]);
    const entries = await list.confirm(product, [...candidates], release);
    const lacking = given.filter((entry) => !entries.includes(entry));
    if (lacking.length) {
      throw new Error(`The release lacks these of unlisted/${name}.txt: ${lacking.join(', ')}`);
    }
    release.writeList(name, entries);
    console.log(`${name}: ${entries.length}`);
  }
}

const [checkout] = process.argv.slice(2);
if (!checkout) throw new Error('Name a built checkout: node test/released/pin.js CHECKOUT');

const product = new Product(resolve(checkout));
const release = new Release(product.manifest.version);
if (existsSync(release.path(''))) {
  throw new Error(
    `Release ${release.version} is pinned already, and what is pinned never changes.`,
  );
}

await pinLists(product, release);
await pinFolder(product, release);
await pinRedis(product, release);
