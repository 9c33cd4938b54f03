/** Adds the leading `$`, which Newtonsoft's paths may leave out and Jayway's need. */
export const withRoot = (path: string): string =>
  path.replace(/^(?![$.[])/, '.').replace(/^(?!\$)/, '$');
