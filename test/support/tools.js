import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { PROJECT } from './process.js';

export const WIREMOCK_JAR = join(
  PROJECT,
  'node_modules/wiremock/build/wiremock-standalone-3.13.2.jar',
);

/** For a Java program that ends before the optimising compiler could pay off. */
export const BRIEF_JAVA = ['-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
export const BRIEF_KEYTOOL = BRIEF_JAVA.map((flag) => `-J${flag}`);

/** Lets git commit, whatever the user's own settings are. */
export const GIT_SETTINGS = [
  'user.name=test',
  'user.email=test@localhost',
  'commit.gpgsign=false',
].flatMap((setting) => ['-c', setting]);

/** Skips the test, with the reason, on a machine that lacks something. In CI that is a failure. */
export function lacking({ skip }, reason) {
  if (process.env.CI === 'true') throw new Error(reason);
  console.warn(`Skipped. ${reason}`);
  skip(reason);
}

function needs(command, reason) {
  let isThere;
  return (context) => {
    if (!(isThere ??= spawnSync(command[0], command.slice(1)).status === 0)) {
      lacking(context, reason);
    }
  };
}

export const needsJava = needs(
  ['javac', '-version'],
  'This needs a JDK, version 17 or later. On Debian: apt-get install default-jdk-headless',
);
export const needsGit = needs(
  ['git', '--version'],
  'This needs git. On Debian: apt-get install git',
);
export const needsShell = needs(
  ['sh', '-c', 'true'],
  'This needs a POSIX shell. On Windows, use WSL.',
);
export const needsCurl = needs(
  ['curl', '--version'],
  'This needs curl. On Debian: apt-get install curl',
);
export const needsRedis = needs(
  ['redis-server', '--version'],
  'This needs Redis. On Debian: apt-get install redis-server',
);
export const needsPs = needs(['ps', '-A'], 'This needs ps. On Debian: apt-get install procps');
