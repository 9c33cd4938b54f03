// Node reads PKCS#12 only if it holds a private key, and a trust store has none.
import { CertBag, Certificate, PFX, type SafeContents } from 'pkijs';

/** In DER. */
export async function certificatesIn(store: Buffer, password: string): Promise<Buffer[]> {
  const secret = new TextEncoder().encode(password).buffer;
  const pfx = PFX.fromBER(new Uint8Array(store));
  await pfx.parseInternalValues({ password: secret, checkIntegrity: pfx.macData !== undefined });
  const safe = pfx.parsedValue?.authenticatedSafe;
  await safe?.parseInternalValues({ safeContents: safe.safeContents.map(() => ({ password: secret })) });
  const { safeContents = [] } = (safe?.parsedValue ?? {}) as { safeContents?: { value: SafeContents }[] };
  return safeContents
    .flatMap(({ value }) => value.safeBags)
    .flatMap(({ bagValue }) =>
      bagValue instanceof CertBag && bagValue.parsedValue instanceof Certificate
        ? [Buffer.from(bagValue.parsedValue.toSchema().toBER())]
        : [],
    );
}
