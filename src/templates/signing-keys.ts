import {
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  randomBytes,
  type KeyObject,
} from 'node:crypto';
import {
  isJsonObject,
  jsonObject,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { Site } from '../base/site.js';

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
      // The key may be of the other type.
    }
  }
  return site.fail(
    'bad-value',
    'is not an RSA private key.',
    'Give one in PEM, without a password.',
  );
}

function keysIn(settings: JsonValue | undefined, site: Site): Keys {
  const text = (name: string): string | undefined =>
    isJsonObject(settings) ? scalarText(settings[name]) : undefined;
  const pem = text('rs256PrivateKey');
  const privateKey =
    pem === undefined ? undefined : readPrivateKey(pem, site.at('rs256PrivateKey'));
  return { secret: text('hs256Secret'), keyId: text('rs256PublicKeyId'), privateKey };
}

/**
 * The keys of `jwt` and `jwks`: those in the settings, or else ones that are made on first need and
 * then stay.
 */
export class SigningKeys {
  /** Whether a template has named one of the two helpers. */
  isUsed = false;
  private configured: Keys = {};
  private generated: Keys = {};

  get secret(): string {
    return this.configured.secret ?? (this.generated.secret ??= randomBytes(18).toString('hex'));
  }

  get keyId(): string {
    return this.configured.keyId ?? (this.generated.keyId ??= randomBytes(15).toString('hex'));
  }

  get privateKey(): KeyObject {
    return (
      this.configured.privateKey ??
      (this.generated.privateKey ??= generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey)
    );
  }

  get publicKey(): KeyObject {
    return createPublicKey(this.privateKey);
  }

  /**
   * Uses the keys in the settings' `extended.jwt`. Throws a ProblemError, and then changes nothing.
   */
  configure(settings: JsonValue | undefined, site: Site): void {
    this.configured = keysIn(settings, site);
  }

  /** The generated keys, without the configured ones. Replicas use this to agree on one set. */
  get generatedSettings(): JsonObject {
    const unset = new SigningKeys();
    unset.generated = this.generated;
    return unset.settings;
  }

  set generatedSettings(settings: JsonObject) {
    this.generated = keysIn(settings, Site.detached());
  }

  /** The keys in use, in the form of the settings' `extended.jwt`. */
  get settings(): JsonObject {
    return jsonObject([
      ['hs256Secret', this.secret],
      ['rs256PublicKeyId', this.keyId],
      ['rs256PublicKey', String(this.publicKey.export({ type: 'spki', format: 'pem' }))],
      ['rs256PrivateKey', String(this.privateKey.export({ type: 'pkcs8', format: 'pem' }))],
    ]);
  }
}
