// Turns the files that users have into the options of a TLS listener.
import { X509Certificate } from 'node:crypto';
import { Socket } from 'node:net';
import { hostname } from 'node:os';
import {
  createSecureContext,
  TLSSocket,
  type SecureContextOptions,
  type TlsOptions,
} from 'node:tls';
import { certificatesInPem, failOn, isPem, readStore, failAsUnusable } from './key-stores.js';

export interface TlsSettings {
  /** The PEM files of the certificate and of its key. */
  cert: string | undefined;
  key: string | undefined;
  /** A PKCS#12 or PEM file that holds both. */
  keystore: string | undefined;
  keystorePassword: string;
  truststore: string | undefined;
  truststorePassword: string;
  requiresClientCert: boolean;
  /** An identity that was generated beforehand, where several processes must show the same one. */
  identity?: SecureContextOptions | undefined;
}

function identityIn(
  file: string,
  { key, keystorePassword: passphrase }: TlsSettings,
): SecureContextOptions {
  const bytes = readStore(file);
  const identity = isPem(bytes)
    ? { cert: bytes, key: key === undefined ? bytes : readStore(key), passphrase }
    : { pfx: bytes, passphrase };
  if (identity.key && !identity.key.includes('PRIVATE KEY-----')) {
    failOn(key ?? file, 'This holds no private key.', 'Name the key, in PEM, with --https-key.');
  }
  try {
    createSecureContext(identity);
  } catch (error) {
    failAsUnusable(file, error, '--keystore-password');
  }
  return identity;
}

/** Generates a self-signed certificate for the names of this machine. */
export async function generatedIdentity(host = 'localhost'): Promise<SecureContextOptions> {
  const { serverIdentity } = await import('./certificates.js');
  return serverIdentity([...new Set(['localhost', '127.0.0.1', '::1', hostname(), host])]);
}

async function trustedIn(file: string, password: string): Promise<string[]> {
  const bytes = readStore(file);
  try {
    const found = isPem(bytes)
      ? certificatesInPem(bytes)
      : (await (await import('./pkcs12.js')).openStore(bytes, password)).certificates;
    if (!found.length) throw new Error('there is no certificate in it');
    return found.map((certificate) => new X509Certificate(certificate).toString());
  } catch (error) {
    return failAsUnusable(file, error, '--truststore-password');
  }
}

/** Returns a listener's TLS options, and its certificate in PEM. Throws a ProblemError. */
export async function prepareTls(
  settings: TlsSettings,
  host: string | undefined,
): Promise<{ tls: TlsOptions; certificate: string | undefined }> {
  const { cert, keystore, truststore, requiresClientCert } = settings;
  const file = cert ?? keystore;
  const identity =
    file === undefined
      ? (settings.identity ?? (await generatedIdentity(host)))
      : identityIn(file, settings);
  const ca =
    truststore === undefined ? undefined : await trustedIn(truststore, settings.truststorePassword);
  // Node shows the certificate inside PKCS#12 only through a socket.
  const probe = new TLSSocket(new Socket(), {
    isServer: true,
    secureContext: createSecureContext(identity),
  });
  const certificate = probe.getX509Certificate()?.toString();
  probe.destroy();
  // As in Java, any certificate in the store is an anchor, whether or not it is a root.
  const trust = requiresClientCert && {
    ca,
    requestCert: true,
    rejectUnauthorized: true,
    allowPartialTrustChain: true,
  };
  return { tls: { ...identity, ...trust }, certificate };
}
