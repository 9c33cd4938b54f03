// Node reads PKCS#12 only if it holds a private key, which a trust store lacks, and never hands
// that key out.
import { createPrivateKey, type KeyObject } from 'node:crypto';
import { CertBag, Certificate, PFX, PKCS8ShroudedKeyBag, type SafeContents } from 'pkijs';

/** Opens a PKCS#12 store. Its certificates are returned in DER. */
export async function openStore(
  store: Buffer,
  password: string,
): Promise<{ certificates: Buffer[]; keys(): KeyObject[] }> {
  const secret = new TextEncoder().encode(password).buffer;
  const pfx = PFX.fromBER(new Uint8Array(store));
  await pfx.parseInternalValues({ password: secret, checkIntegrity: pfx.macData !== undefined });
  const safe = pfx.parsedValue?.authenticatedSafe;
  await safe?.parseInternalValues({
    safeContents: safe.safeContents.map(() => ({ password: secret })),
  });
  const { safeContents = [] } = (safe?.parsedValue ?? {}) as {
    safeContents?: { value: SafeContents }[];
  };
  const bags = safeContents.flatMap(({ value }) => value.safeBags).map(({ bagValue }) => bagValue);
  return {
    certificates: bags.flatMap((bag) =>
      bag instanceof CertBag && bag.parsedValue instanceof Certificate
        ? [Buffer.from(bag.parsedValue.toSchema().toBER())]
        : [],
    ),
    keys: () =>
      bags
        .filter((bag) => bag instanceof PKCS8ShroudedKeyBag)
        .map((bag) => Buffer.from(bag.toSchema().toBER()))
        .map((key) =>
          createPrivateKey({ key, format: 'der', type: 'pkcs8', passphrase: password }),
        ),
  };
}
