import { describe, expect, test } from 'vitest';
import { PROJECT } from '../support/process.js';
import { LISTS } from './lists/index.js';
import { Product } from './product.js';
import { Release } from './release.js';

const today = new Product(PROJECT);

describe.each(Release.all())('of release $version', (release) => {
  const names = Object.keys(LISTS).filter((name) => release.hasList(name));

  test.each(names)('nothing in %s.txt is gone', async (name) => {
    const list = LISTS[name];
    // The made-up entries must be reported, or else the check has stopped seeing anything.
    const madeUp = [list.madeUp].flat();
    const entries = [...release.readList(name), ...madeUp];
    const confirmed = new Set(await list.confirm(today, entries, release));
    expect(entries.filter((entry) => !confirmed.has(entry))).toEqual(madeUp);
  });
});
