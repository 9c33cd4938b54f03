// The variables that lead a program through the forward proxy, and make it trust the proxy's
// authority.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { rootCertificates } from 'node:tls';
import { fileURLToPath } from 'node:url';
import { statOf, writing } from '../../workspace/disk.js';
import type { Invocation } from '../invocation.js';

/**
 * The variables that name a file of trusted authorities. The file replaces a client's usual
 * authorities, so it must hold those as well as ours.
 */
const BUNDLES = [
  'SSL_CERT_FILE',
  'CURL_CA_BUNDLE',
  'REQUESTS_CA_BUNDLE',
  'AWS_CA_BUNDLE',
  'GIT_SSL_CAINFO',
  'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH',
];

const LOOPBACK = ['localhost', '127.0.0.1', '::1'];

export interface ProxySetup {
  url: string;
  /** The certificate of the proxy's authority, in PEM. */
  authority: string;
  /**
   * Calls to this machine go through the proxy too. Otherwise they go direct, as a test's calls to
   * its own server must.
   */
  takesLoopback: boolean;
}

function contentOf(variable: string, { cwd, env }: Invocation): string | undefined {
  const path = env[variable] && resolve(cwd, env[variable]);
  return path && statOf(path)?.isFile() ? readFileSync(path, 'utf8') : undefined;
}

/**
 * Makes the variables. Some name temporary files, which last until `remove` is called. Throws a
 * ProblemError.
 */
export function proxyVariables(
  { url, authority, takesLoopback }: ProxySetup,
  invocation: Invocation,
): {
  variables: NodeJS.ProcessEnv;
  remove(): void;
} {
  const { no_proxy, NO_PROXY, NODE_OPTIONS = '' } = invocation.env;
  const direct = [no_proxy || NO_PROXY || [], takesLoopback ? [] : LOOPBACK].flat().join();
  const preload = fileURLToPath(new URL('proxy-preload.cjs', import.meta.url));
  const folder = writing(tmpdir(), () => mkdtempSync(join(tmpdir(), 'mockctl-')));
  const paths = new Map<string, string>();
  const bundle = (others: string): string => {
    const path = paths.get(others) ?? join(folder, `trusted-${paths.size + 1}.pem`);
    if (!paths.has(others)) writing(path, () => writeFileSync(path, `${authority}${others}\n`));
    paths.set(others, path);
    return path;
  };
  const usual = contentOf('SSL_CERT_FILE', invocation) ?? rootCertificates.join('\n');
  const variables = {
    HTTP_PROXY: url,
    HTTPS_PROXY: url,
    NO_PROXY: direct,
    http_proxy: url,
    https_proxy: url,
    no_proxy: direct,
    ...Object.fromEntries(
      BUNDLES.map((name) => [name, bundle(contentOf(name, invocation) ?? usual)]),
    ),
    NODE_EXTRA_CA_CERTS: bundle(contentOf('NODE_EXTRA_CA_CERTS', invocation) ?? ''),
    NODE_USE_ENV_PROXY: '1',
    NODE_OPTIONS: `--require ${JSON.stringify(preload)} ${NODE_OPTIONS}`.trimEnd(),
    // npm's check for a newer npm would be recorded, or count as a miss.
    npm_config_update_notifier: 'false',
  };
  return { variables, remove: () => rmSync(folder, { recursive: true, force: true }) };
}
