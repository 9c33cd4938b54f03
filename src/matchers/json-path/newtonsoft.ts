/** Newtonsoft's paths may leave out the root, which Jayway's need. */
export const withRoot = (path: string): string =>
  path.replace(/^(?![$.[])/, '.').replace(/^(?!\$)/, '$');
