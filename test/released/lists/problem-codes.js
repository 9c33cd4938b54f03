import { captured, passingTogether } from './confirm.js';

/** `check --ignore` refuses a code that it does not know. */
async function knowsCodes(product, codes) {
  const { code } = await product.run(['check', '--ignore', codes.join(',')]);
  return code === 0;
}

export const problemCodes = {
  find: (product) => captured(product.read('docs/problems.md'), /^\| `([a-z-]+)`/gm),
  confirm: (product, entries) => passingTogether(entries, (codes) => knowsCodes(product, codes)),
  madeUp: 'made-up',
};
