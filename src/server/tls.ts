// Turns the files that users have into the options of a TLS listener.
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { createSecureContext, TLSSocket, type SecureContextOptions, type TlsOptions } from 'node:tls';
import { errnoOf, errorProblem, messageOf, ProblemError } from '../model/problem.js';
import { shellWord } from '../model/text.js';

export interface TlsSettings {
  /** PEM files. */
  cert: string | undefined;
  key: string | undefined;
  /** PKCS#12 or PEM. */
  keystore: string | undefined;
  keystorePassword: string;
  truststore: string | undefined;
  truststorePassword: string;
  requiresClientCert: boolean;
}

const JAVA_STORES = ['feedfeed', 'cececece'];

function fail(file: string, message: string, fix: string): never {
  throw new ProblemError(errorProblem('bad-certificate', message, fix, { file }));
}

function conversion(file: string): string {
  const converted = `${file.replace(/\.\w+$/, '')}${file.endsWith('.p12') ? '-new' : ''}.p12`;
  const command = `keytool -importkeystore -srckeystore ${shellWord(file)} -destkeystore ${shellWord(converted)} -deststoretype PKCS12`;
  return `Convert it with Java 11 or later, and name the new file: ${command}`;
}

function readStore(file: string): Buffer {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    return fail(
      file,
      `This cannot be read (${errnoOf(error) ?? messageOf(error)}).`,
      'Check its path and its permissions.',
    );
  }
  if (JAVA_STORES.includes(bytes.toString('hex', 0, 4))) {
    fail(file, 'This is a JKS keystore, which only Java reads.', conversion(file));
  }
  return bytes;
}

const isPem = (bytes: Buffer): boolean => bytes.includes('-----BEGIN ');

function unusable(file: string, error: unknown, passwordFlag: string): never {
  const reason = `${messageOf(error)} ${errnoOf(error) ?? ''}`;
  if (/mac verify|bad.decrypt|integrity/i.test(reason)) {
    fail(file, 'The password is wrong.', `Give the right one with ${passwordFlag}.`);
  }
  if (/unsupported (PKCS12|content ?encryption)|unknown "contentEncryptionAlgorithm"/i.test(reason)) {
    fail(file, 'This is encrypted with an outdated cipher.', conversion(file));
  }
  if (/mismatch/i.test(reason)) {
    fail(file, 'The key does not belong to the certificate.', 'Give the key that the certificate was made for.');
  }
  return fail(file, `This holds no usable key or certificate: ${messageOf(error)}.`, 'Give PEM or PKCS#12.');
}

function identityIn(file: string, { key, keystorePassword: passphrase }: TlsSettings): SecureContextOptions {
  const bytes = readStore(file);
  const identity = isPem(bytes)
    ? { cert: bytes, key: key === undefined ? bytes : readStore(key), passphrase }
    : { pfx: bytes, passphrase };
  if (identity.key && !identity.key.includes('PRIVATE KEY-----')) {
    fail(key ?? file, 'This holds no private key.', 'Name the key, in PEM, with --https-key.');
  }
  try {
    createSecureContext(identity);
  } catch (error) {
    unusable(file, error, '--keystore-password');
  }
  return identity;
}

async function trustedIn(file: string, password: string): Promise<string[]> {
  const bytes = readStore(file);
  try {
    const found = isPem(bytes)
      ? (bytes.toString().match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [])
      : await (await import('./pkcs12.js')).certificatesIn(bytes, password);
    if (!found.length) throw new Error('there is no certificate in it');
    return found.map((certificate) => new X509Certificate(certificate).toString());
  } catch (error) {
    return unusable(file, error, '--truststore-password');
  }
}

/** Also gives the server's certificate in PEM. Throws a ProblemError. */
export async function prepareTls(
  settings: TlsSettings,
  host: string | undefined,
): Promise<{ tls: TlsOptions; certificate: string | undefined }> {
  const { cert, keystore, truststore, requiresClientCert } = settings;
  const file = cert ?? keystore;
  const identity =
    file === undefined ? await (await import('./self-signed.js')).generatedIdentity(host) : identityIn(file, settings);
  const ca = truststore === undefined ? undefined : await trustedIn(truststore, settings.truststorePassword);
  // Node shows the certificate inside PKCS#12 only through a socket.
  const probe = new TLSSocket(new Socket(), { isServer: true, secureContext: createSecureContext(identity) });
  const certificate = probe.getX509Certificate()?.toString();
  probe.destroy();
  // As in Java, any certificate in the store is an anchor, whether or not it is a root.
  const trust = requiresClientCert && { ca, requestCert: true, rejectUnauthorized: true, allowPartialTrustChain: true };
  return { tls: { ...identity, ...trust }, certificate };
}
