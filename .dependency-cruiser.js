// The table in docs/architecture.md: what each folder under src/ may import besides itself.
const MAY_IMPORT = {
  model: [],
  matchers: ['model'],
  templates: ['model', 'matchers'],
  responders: ['model', 'matchers', 'templates'],
  openapi: ['model', 'matchers', 'workspace'],
  dialects: ['model', 'matchers', 'templates', 'responders', 'openapi'],
  grpc: ['model'],
  engine: ['model'],
  workspace: ['model'],
  outbound: ['model'],
  hub: ['model'],
  server: ['model', 'engine'],
  control: [
    'model',
    'matchers',
    'templates',
    'responders',
    'openapi',
    'grpc',
    'dialects',
    'engine',
    'workspace',
    'server',
    'hub',
  ],
};

export default {
  forbidden: [
    ...Object.entries(MAY_IMPORT).map(([folder, allowed]) => ({
      name: `${folder}-imports`,
      severity: 'error',
      from: { path: `^src/${folder}/` },
      to: { path: '^src/', pathNot: `^src/(${[folder, ...allowed].join('|')})/` },
    })),
    {
      name: 'koa-stays-at-the-edge',
      severity: 'error',
      from: { path: '^src/', pathNot: '^src/control/' },
      to: { path: 'node_modules/(@types/)?(koa|@koa)/' },
    },
    {
      name: 'the-dashboard-knows-only-its-views',
      severity: 'error',
      from: { path: '^src/dashboard/' },
      to: { path: '^src/', pathNot: '^src/(dashboard/|control/dashboard/views\\.ts$)' },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: { path: '^src/' },
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules' } },
};
