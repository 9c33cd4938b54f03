import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { SecureContextOptions } from 'node:tls';
import { generate } from 'selfsigned';

const DAY = 86_400_000;

/** A new key and certificate for the names of this machine. */
export async function generatedIdentity(host: string | undefined): Promise<SecureContextOptions> {
  const names = [...new Set(['localhost', '127.0.0.1', '::1', hostname(), host ?? 'localhost'])];
  const altNames = names.map((name) =>
    isIP(name) ? { type: 7 as const, ip: name } : { type: 2 as const, value: name },
  );
  const made = await generate([{ name: 'commonName', value: 'mockctl' }], {
    ...{ keyType: 'ec', algorithm: 'sha256' },
    // The clock of a client may be behind.
    ...{ notBeforeDate: new Date(Date.now() - DAY), notAfterDate: new Date(Date.now() + 365 * DAY) },
    extensions: [
      { name: 'extKeyUsage', serverAuth: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  return { key: made.private, cert: made.cert };
}
