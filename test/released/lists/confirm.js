// Ways to confirm that a product has the entries of a list.

/** A list whose entries the product names by itself. */
export function namedBy(find, madeUp) {
  async function confirm(product, entries) {
    const found = new Set(await find(product));
    return entries.filter((entry) => found.has(entry));
  }
  return { find, confirm, madeUp };
}

/** The entries that pass `test`, tried one after another. */
export async function passing(entries, test) {
  const passed = [];
  for (const entry of entries) {
    if (await test(entry)) passed.push(entry);
  }
  return passed;
}

/**
 * Like `passing`, for a costly test that takes many entries at once. The last goes alone: tests put
 * a made-up one there.
 */
export async function passingTogether(entries, test) {
  const most = await bisect(entries.slice(0, -1), test);
  const last = await bisect(entries.slice(-1), test);
  return [...most, ...last];
}

async function bisect(entries, test) {
  if (await test(entries)) return entries;
  if (entries.length <= 1) return [];
  const middle = Math.floor(entries.length / 2);
  const first = await bisect(entries.slice(0, middle), test);
  const second = await bisect(entries.slice(middle), test);
  return [...first, ...second];
}

/** The first group of each match of `pattern`, once each. */
export function captured(text, pattern) {
  return [...new Set(Array.from(text.matchAll(pattern), (match) => match[1]))];
}
