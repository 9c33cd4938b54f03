import { createPrivateKey, createPublicKey, generateKeyPairSync, randomBytes, type KeyObject } from 'node:crypto';
import { isJsonObject, jsonObject, scalarText, type JsonObject, type JsonValue } from '../model/json.js';
import type { Site } from '../model/site.js';

interface Keys {
  secret?: string;
  keyId?: string;
  privateKey?: KeyObject;
}

/** WireMock's JWT extension labels its keys as PKCS#1, although they are not. */
function readPrivateKey(pem: string, site: Site): KeyObject {
  const key = Buffer.from(pem.replace(/-----[^-]+-----/g, ''), 'base64');
  for (const type of ['pkcs8', 'pkcs1'] as const) {
    try {
      const read = createPrivateKey({ key, format: 'der', type });
      if (read.asymmetricKeyType === 'rsa') return read;
    } catch {
      // It may be of the other type.
    }
  }
  return site.fail('bad-value', 'is not an RSA private key.', 'Give one in PEM, without a password.');
}

/** The keys of `jwt` and `jwks`: those in the settings, or else ones that are made on first need and then stay. */
export class SigningKeys {
  /** Whether a template has named one of the two helpers. */
  isUsed = false;
  private given: Keys = {};
  private readonly made: Keys = {};

  get secret(): string {
    return this.given.secret ?? (this.made.secret ??= randomBytes(18).toString('hex'));
  }

  get keyId(): string {
    return this.given.keyId ?? (this.made.keyId ??= randomBytes(15).toString('hex'));
  }

  get privateKey(): KeyObject {
    return (
      this.given.privateKey ?? (this.made.privateKey ??= generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey)
    );
  }

  get publicKey(): KeyObject {
    return createPublicKey(this.privateKey);
  }

  /** Takes `extended.jwt` of the settings. Throws a ProblemError, and then has changed nothing. */
  configure(settings: JsonValue | undefined, site: Site): void {
    const text = (name: string): string | undefined =>
      isJsonObject(settings) ? scalarText(settings[name]) : undefined;
    const pem = text('rs256PrivateKey');
    const privateKey = pem === undefined ? undefined : readPrivateKey(pem, site.at('rs256PrivateKey'));
    this.given = { secret: text('hs256Secret'), keyId: text('rs256PublicKeyId'), privateKey };
  }

  /** As `extended.jwt` of the settings. */
  get settings(): JsonObject {
    return jsonObject([
      ['hs256Secret', this.secret],
      ['rs256PublicKeyId', this.keyId],
      ['rs256PublicKey', String(this.publicKey.export({ type: 'spki', format: 'pem' }))],
      ['rs256PrivateKey', String(this.privateKey.export({ type: 'pkcs8', format: 'pem' }))],
    ]);
  }
}
