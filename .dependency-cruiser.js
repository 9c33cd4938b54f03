// The table in docs/architecture.md. A folder under src/ may import these folders, and all that
// they may import. Type imports count too.
const IMPORTS = {
  base: [],
  model: ['base'],
  matchers: ['model'],
  workspace: ['model'],
  outbound: ['model'],
  templates: ['matchers'],
  responders: ['templates'],
  openapi: ['matchers', 'workspace'],
  dialects: ['responders', 'openapi'],
  engine: ['model'],
  catalog: ['dialects', 'workspace', 'engine'],
  instance: ['catalog'],
  recording: ['instance'],
  analysis: ['recording'],
  cluster: ['instance'],
  server: ['engine'],
  protocols: ['server'],
  admin: ['analysis', 'server'],
  app: ['admin', 'cluster', 'protocols', 'outbound'],
  cli: ['app'],
  library: ['app'],
};

/** Throws if the table has a cycle, so no cycle can join two folders. */
function reachableFrom(folder, path = []) {
  if (path.includes(folder)) throw new Error(`A cycle of folders: ${[...path, folder].join(', ')}`);
  const below = IMPORTS[folder].flatMap((other) => reachableFrom(other, [...path, folder]));
  return [...new Set([folder, ...below])];
}

const inFolders = (folders) => `^src/(${folders.join('|')})/`;

export default {
  forbidden: [
    ...Object.keys(IMPORTS).map((folder) => ({
      name: `${folder}-imports`,
      severity: 'error',
      from: { path: inFolders([folder]) },
      to: { path: '^src/', pathNot: inFolders(reachableFrom(folder)) },
    })),
    {
      name: 'each-folder-is-in-the-table',
      severity: 'error',
      from: { path: '^src/[^/]+/', pathNot: inFolders([...Object.keys(IMPORTS), 'dashboard']) },
      to: {},
    },
    {
      name: 'apis-share-only-shared',
      comment: "MCP is the exception, since many of its tools are MockServer's.",
      severity: 'error',
      from: { path: '^src/admin/([^/]+)/', pathNot: '^src/admin/mcp/' },
      to: { path: '^src/admin/[^/]+/', pathNot: '^src/admin/($1|shared)/' },
    },
    {
      name: 'koa-stays-at-the-edge',
      severity: 'error',
      from: { path: '^src/', pathNot: inFolders(['server', 'admin', 'app']) },
      to: { path: 'node_modules/(@types/)?(koa|@koa)/' },
    },
    {
      name: 'the-dashboard-knows-only-its-views',
      severity: 'error',
      from: { path: '^src/dashboard/' },
      to: { path: '^src/', pathNot: '^src/(dashboard/|admin/dashboard/views\\.ts$)' },
    },
    {
      name: 'no-cycles-at-run-time',
      severity: 'error',
      from: { path: '^src/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
