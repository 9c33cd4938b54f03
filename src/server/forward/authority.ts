// The certificate authority that lets the forward proxy read HTTPS. No system is ever told to trust
// it.
import { createPrivateKey, randomUUID, X509Certificate, type KeyObject } from 'node:crypto';
import {
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { errnoOf, messageOf, warningProblem, type Problem } from '../../base/problem.js';
import { shellWord } from '../../base/text.js';
import type { Identity } from '../certificates.js';
import { certificatesInPem, failOn, isPem, readStore, failAsUnusable } from '../key-stores.js';

export interface AuthoritySettings {
  /** Where the generated authority is kept. Missing for the user's configuration folder. */
  folder: string | undefined;
  /** A PKCS#12 or PEM file with an authority to use in place of a generated one. */
  keystore: string | undefined;
  password: string;
  /** The variables that say where the user's own folder is. */
  env: NodeJS.ProcessEnv;
}

export interface Authority extends Identity {
  /** The file that holds the certificate without its key. */
  file?: string;
}

const authorityIdentity = async (): Promise<Identity> =>
  (await import('../certificates.js')).authorityIdentity();

function userConfigFolder({ XDG_CONFIG_HOME, LOCALAPPDATA }: NodeJS.ProcessEnv): string {
  return join(XDG_CONFIG_HOME || LOCALAPPDATA || join(homedir(), '.config'), 'mockctl');
}

async function contentOf(
  file: string,
  passphrase: string,
): Promise<[KeyObject[], X509Certificate[]]> {
  const bytes = readStore(file);
  const parsed = (all: (string | Buffer)[]): X509Certificate[] =>
    all.map((each) => new X509Certificate(each));
  try {
    if (isPem(bytes)) {
      return [[createPrivateKey({ key: bytes, passphrase })], parsed(certificatesInPem(bytes))];
    }
    const { openStore } = await import('../pkcs12.js');
    const store = await openStore(bytes, passphrase);
    return [store.keys(), parsed(store.certificates)];
  } catch (error) {
    return failAsUnusable(file, error, '--ca-keystore-password');
  }
}

async function authorityIn(file: string, password: string, fix: string): Promise<Identity> {
  const [keys, certificates] = await contentOf(file, password);
  for (const key of keys.filter(({ asymmetricKeyType: type }) => type === 'rsa' || type === 'ec')) {
    const cert = certificates.find((each) => each.ca && each.checkPrivateKey(key));
    if (!cert) continue;
    if (Date.parse(cert.validTo) < Date.now()) {
      failOn(file, `This authority expired on ${cert.validTo}.`, fix);
    }
    return { key: key.export({ type: 'pkcs8', format: 'pem' }).toString(), cert: cert.toString() };
  }
  return failOn(file, 'This holds no certificate authority together with its RSA or EC key.', fix);
}

/**
 * Creates a file unless it exists. Of processes that start at once, the first wins, and none sees a
 * half-written file.
 */
function createOnce(path: string, text: string, mode: number): void {
  const draft = `${path}.${randomUUID()}`;
  try {
    writeFileSync(draft, text, { mode, flag: 'wx', flush: true });
    linkSync(draft, path);
  } catch (error) {
    if (errnoOf(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

async function authorityKeptIn(folder: string): Promise<Authority> {
  const keyFile = join(folder, 'ca-key.pem');
  const file = join(folder, 'ca.pem');
  if (!existsSync(keyFile)) {
    const { key, cert } = await authorityIdentity();
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    createOnce(keyFile, key + cert, 0o600);
  }
  if (process.platform !== 'win32' && statSync(keyFile).mode & 0o077) {
    const fix = `Delete it, to get a new one. If nobody has read it, this is enough: chmod 600 ${shellWord(keyFile)}`;
    failOn(
      keyFile,
      'Other users can read this key, with which they could pose as any server.',
      fix,
    );
  }
  const identity = await authorityIn(keyFile, '', 'Delete it, to get a new one.');
  if (existsSync(file) && readFileSync(file, 'utf8') !== identity.cert) {
    rmSync(file, { force: true });
  }
  if (!existsSync(file)) createOnce(file, identity.cert, 0o644);
  return { ...identity, file };
}

/** Throws a ProblemError. */
export async function openAuthority(
  settings: AuthoritySettings,
  warn: (problem: Problem) => void,
): Promise<Authority> {
  const { keystore, password, folder = userConfigFolder(settings.env) } = settings;
  if (keystore !== undefined) {
    return authorityIn(keystore, password, 'Leave out --ca-keystore, to get a generated one.');
  }
  try {
    return await authorityKeptIn(folder);
  } catch (error) {
    if (!errnoOf(error)) throw error;
    const cause = `The proxy's authority cannot be kept: ${messageOf(error)}.`;
    const fix = 'Name a writable --ca-dir.';
    if (settings.folder !== undefined) failOn(folder, cause, fix);
    // A container often has no home that can be written.
    warn(warningProblem('cannot-write', `${cause} This one ends with the server.`, fix));
    return authorityIdentity();
  }
}
