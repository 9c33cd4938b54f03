import { generate } from 'selfsigned';

/**
 * A key and a certificate for 127.0.0.1, in PEM: signed by `issuer`, or else by itself and fit to
 * sign others.
 */
export async function issueCertificate(name, issuer) {
  const extensions = [
    { name: 'basicConstraints', cA: !issuer },
    { name: 'subjectAltName', altNames: [{ type: 7, ip: '127.0.0.1' }] },
  ];
  const options = {
    keyType: 'ec',
    algorithm: 'sha256',
    ca: issuer,
    extensions,
    notBeforeDate: new Date(Date.now() - 60_000),
  };
  const made = await generate([{ name: 'commonName', value: name }], options);
  return { key: made.private, cert: made.cert };
}
