// Each list has a file `<version>/lists/<name>.txt`, and an object with these members:
//
//   find(product, release)              the entries that the product names, or that it may have
//   confirm(product, entries, release)  those of the entries that the product has
//   madeUp                              one or more entries that `confirm` must refuse
import { commands } from './commands.js';
import { commandsWithServeFlags, flags } from './flags.js';
import { libraryMembers, libraryOptions, packageEntries } from './library.js';
import { mcp, mcpRequired } from './mcp.js';
import { mockServerSettings } from './mockserver-settings.js';
import { problemCodes } from './problem-codes.js';
import { queryParameters, routes } from './routes.js';
import { fileKeys, variables } from './settings.js';
import { operators, stubKeys } from './stub-keys.js';
import { helpers, wiremockNetHelpers } from './template-helpers.js';
import { types } from './types.js';

/** A list may read those before it. */
export const LISTS = {
  package: packageEntries,
  types,
  'library-members': libraryMembers,
  'library-options': libraryOptions,
  commands,
  flags,
  'commands-with-serve-flags': commandsWithServeFlags,
  'file-keys': fileKeys,
  variables,
  'mockserver-settings': mockServerSettings,
  routes,
  'query-parameters': queryParameters,
  mcp,
  'mcp-required': mcpRequired,
  'stub-keys': stubKeys,
  operators,
  helpers,
  'wiremock-net-helpers': wiremockNetHelpers,
  'problem-codes': problemCodes,
};
