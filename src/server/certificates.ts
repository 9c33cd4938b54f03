// Makes certificates: a server's own, the forward proxy's authority, and those that it signs.
import {
  createPrivateKey,
  generateKeyPairSync,
  randomBytes,
  webcrypto,
  type KeyObject,
} from 'node:crypto';
import { isIP } from 'node:net';
import * as x509 from '@peculiar/x509';

/** A private key and its certificate, both in PEM. */
export interface Identity {
  key: string;
  cert: string;
}

const DAY = 86_400_000;
const AUTHORITY_DAYS = 3650;
const SERVER_DAYS = 365;

const CURVES: Partial<Record<string, string>> = {
  prime256v1: 'P-256',
  secp384r1: 'P-384',
  secp521r1: 'P-521',
};

const { digitalSignature, keyCertSign, cRLSign } = x509.KeyUsageFlags;

function signingKeyOf(key: KeyObject): Promise<webcrypto.CryptoKey> {
  const algorithm =
    key.asymmetricKeyType === 'ec'
      ? { name: 'ECDSA', namedCurve: CURVES[key.asymmetricKeyDetails?.namedCurve ?? ''] ?? '' }
      : { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' };
  return webcrypto.subtle.importKey(
    'pkcs8',
    key.export({ type: 'pkcs8', format: 'der' }),
    algorithm,
    false,
    ['sign'],
  );
}

async function issue(
  name: string,
  days: number,
  extensions: x509.Extension[],
  issuer?: Identity,
): Promise<Identity> {
  const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const publicKey = new x509.PublicKey(pair.publicKey.export({ type: 'spki', format: 'der' }));
  const parent = issuer && new x509.X509Certificate(issuer.cert);
  const signingKey = await signingKeyOf(issuer ? createPrivateKey(issuer.key) : pair.privateKey);
  // Python 3.13 refuses a chain without these identifiers.
  const subjectKeyId = await x509.SubjectKeyIdentifierExtension.create(publicKey);
  const parentId = (parent ? parent.getExtension(x509.SubjectKeyIdentifierExtension) : subjectKeyId)
    ?.keyId;
  const subject = [{ CN: [name] }];
  const certificate = await x509.X509CertificateGenerator.create({
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    subject,
    issuer: parent?.subjectName ?? subject,
    publicKey,
    signingKey,
    // The clock of a client may be behind.
    notBefore: new Date(Date.now() - DAY),
    notAfter: new Date(Date.now() + days * DAY),
    signingAlgorithm: { name: signingKey.algorithm.name, hash: 'SHA-256' },
    extensions: [
      ...extensions,
      subjectKeyId,
      ...(parentId ? [new x509.AuthorityKeyIdentifierExtension(parentId)] : []),
    ],
  });
  return {
    key: pair.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
    cert: `${certificate.toString('pem')}\n`,
  };
}

/** Makes a server certificate for these names and addresses, self-signed if there is no issuer. */
export function serverIdentity(names: readonly string[], issuer?: Identity): Promise<Identity> {
  const extensions = [
    new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    new x509.SubjectAlternativeNameExtension(
      names.map((value) => ({ type: isIP(value) ? 'ip' : 'dns', value }) as const),
    ),
    ...(issuer ? [new x509.KeyUsagesExtension(digitalSignature, true)] : []),
  ];
  return issue('mockctl', SERVER_DAYS, extensions, issuer);
}

export function authorityIdentity(): Promise<Identity> {
  // The name is unique, because a trust store may hold the authorities of several users, and looks
  // them up by name.
  return issue(`mockctl proxy authority ${randomBytes(4).toString('hex')}`, AUTHORITY_DAYS, [
    new x509.BasicConstraintsExtension(true, 0, true),
    new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
  ]);
}
