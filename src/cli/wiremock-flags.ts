// The flags of WireMock and of its JVM that are not options of mockctl.
import { warningProblem, type Problem } from '../base/problem.js';

/** WireMock's names for options that mockctl has. */
export const ALIASES = new Map([
  ['--bind-address', '--host'],
  ['--print-all-network-traffic', '--verbose'],
]);

/** `needless` flags ask for what mockctl does anyway. */
type Kind = 'tuning' | 'extensions' | 'classpath' | 'needless';

export interface ForeignFlag {
  name: string;
  value: string | undefined;
  kind: Kind;
}

/** The names of the flags of each kind. A final "=" marks a flag that takes a value. */
const BY_KIND: Record<Kind, string> = {
  tuning: `container-threads= jetty-acceptor-threads= jetty-accept-queue-size= jetty-header-buffer-size=
    jetty-header-request-size= jetty-header-response-size= jetty-stop-timeout= jetty-idle-timeout= async-response-enabled=
    async-response-threads= timeout= max-template-cache-entries= max-http-client-connections= disable-connection-reuse=
    webhook-threadpool-size= disable-strict-http-headers disable-optimize-xml-factories-loading`,
  extensions: 'extensions=',
  classpath: 'load-resources-from-classpath=',
  needless: `disable-banner disable-extensions-scanning keystore-type= truststore-type= key-manager-password=
    ca-keystore-type=`,
};

export const FOREIGN_FLAGS: ReadonlyMap<string, { kind: Kind; takesValue: boolean }> = new Map(
  Object.entries(BY_KIND).flatMap(([kind, names]) =>
    names
      .split(/\s+/)
      .map((name) => [
        `--${name.replace('=', '')}`,
        { kind: kind as Kind, takesValue: name.endsWith('=') },
      ]),
  ),
);

export const JVM_FLAG = /^-(X.+|server$|ea$|javaagent:.+|verbose:.+)/;

const BUILT_IN_EXTENSIONS =
  /\.(RandomExtension|JwtExtensionFactory|Webhooks|ResponseTemplateTransformer)$/;

/** One warning for each kind of flag that has no effect. */
export function notesOn(flags: readonly ForeignFlag[]): Problem[] {
  const of = (wanted: Kind): ForeignFlag[] => flags.filter(({ kind }) => kind === wanted);
  const named = (kind: Kind): string[] => of(kind).map(({ name }) => name);
  const classes = of('extensions').flatMap(({ value = '' }) => value.split(/\s*,\s*/));
  const note = (code: Problem['code'], names: string[], opening: string, fix: string): Problem[] =>
    names.length
      ? [warningProblem(code, `${opening}: ${[...new Set(names)].join(', ')}.`, fix)]
      : [];
  return [
    ...note(
      'ignored-flag',
      named('tuning'),
      'Flags that tune a JVM have no effect',
      'You can leave them out.',
    ),
    ...note(
      'unsupported',
      classes.filter((name) => name && !BUILT_IN_EXTENSIONS.test(name)),
      'Java extensions are not run',
      'Stubs are served without them. GET /__admin/problems names those that ask for one.',
    ),
    ...note(
      'unsupported',
      named('classpath'),
      'There is no classpath, so this has no effect',
      'Name the folder with --root-dir.',
    ),
  ];
}
