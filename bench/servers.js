// The servers that are compared. Each serves a folder on loopback.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from '../test/support/process.js';
import { WIREMOCK_JAR } from '../test/support/tools.js';

/** It is too large to install with the project. */
function mockServerJar() {
  const folder = join(PROJECT, 'node_modules/.cache/bench');
  const jar = join(
    folder,
    'node_modules/mockserver-node/mockserver-netty-8.0.0-jar-with-dependencies.jar',
  );
  if (existsSync(jar)) return jar;
  mkdirSync(folder, { recursive: true });
  execFileSync('npm', [
    'install',
    '--prefix',
    folder,
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    'mockserver-node@8.0.0',
  ]);
  return jar;
}

const script = (name) => (_root, port) => [process.execPath, join(import.meta.dirname, name), port];

export const bare = script('bare-server.js');

export const bareKoa = script('bare-koa.js');

/** The mockctl of a checkout that has been built. */
export const mockctlIn = (checkout) => (root, port) => [
  process.execPath,
  join(checkout, 'bin/mockctl.js'),
  'serve',
  root,
  '--port',
  port,
];

export const mockctl = mockctlIn(PROJECT);

/** Only a test that verifies needs the journal. */
export const wiremockWithJournal = (root, port) => [
  'java',
  '-Xmx1g',
  '-jar',
  WIREMOCK_JAR,
  '--root-dir',
  root,
  '--port',
  port,
  '--bind-address',
  '127.0.0.1',
  '--disable-banner',
];

export const wiremock = (root, port) => [
  ...wiremockWithJournal(root, port),
  '--no-request-journal',
];

export function mockServer(root, port) {
  const properties = {
    localBoundIP: '127.0.0.1',
    attemptToProxyIfNoMatchingExpectation: false,
    dashboardAnalyticsEnabled: false,
    logLevel: 'OFF',
    maxLogEntries: 10_000,
    maxExpectations: 20_000,
    initializationJsonPath: join(root, 'expectations.json'),
  };
  const flags = Object.entries(properties).map(([name, value]) => `-Dmockserver.${name}=${value}`);
  return ['java', '-Xmx1g', ...flags, '-jar', mockServerJar(), '-serverPort', port];
}
