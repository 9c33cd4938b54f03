import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { PROJECT } from './process.js';

export const WIREMOCK_JAR = join(PROJECT, 'node_modules/wiremock/build/wiremock-standalone-3.13.2.jar');

const MISSING = 'This needs a JDK, version 17 or later. On Debian: apt-get install default-jdk-headless';

/** Skips the test, with the reason, on a machine without Java. In CI that is a failure. */
export function needsJava({ skip }) {
  if (spawnSync('javac', ['-version']).status === 0) return;
  if (process.env.CI === 'true') throw new Error(MISSING);
  console.warn(`Skipped. ${MISSING}`);
  skip(MISSING);
}
