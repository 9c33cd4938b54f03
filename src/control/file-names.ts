import { join } from 'node:path';
import { pathOf } from '../model/fields.js';
import type { Stub } from '../model/stub.js';
import { statOf } from '../workspace/disk.js';
import { derivedId } from './stub-file.js';

const MAX_SLUG = 60;

/** Only letters and digits pass, so no text from an API call can name another folder. */
function slugOf(text: string): string {
  const words =
    text
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  return words.join('-').slice(0, MAX_SLUG).replace(/-$/, '');
}

/** A free path such as `get-orders-1a2b3c4d.json`. */
export function newFilePath(folder: string, { id, name = '', route }: Stub): string {
  const slug = slugOf(name) || slugOf(`${route.methods?.[0] ?? 'any'} ${pathOf(route.text)}`);
  const tag = (/^[\da-f]{8}-/i.test(id) ? id : derivedId(id, 0)).slice(0, 8).toLowerCase();
  for (let copy = 1; ; copy++) {
    const path = join(folder, `${slug}-${tag}${copy > 1 ? `-${copy}` : ''}.json`);
    if (!statOf(path)) return path;
  }
}
