// What the name of a header or a field says about its value: that it is a secret, or that it
// differs each time.

/** What the user adds to the rules below. */
export interface FieldRules {
  redacts: boolean;
  /** --redact was given, so recordings in WireMock's layout are redacted too. */
  isExplicit: boolean;
  secret: readonly string[];
  patterns: readonly RegExp[];
  kept: readonly string[];
  varying: readonly string[];
}

/** `X-Api-Key`, `apiKey` and `api_key` are the same words. */
function wordsOf(name: string): string {
  return (
    name.replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z])/g, '$1$3 $2$4').match(/[a-z]+/gi) ?? []
  )
    .join(' ')
    .toLowerCase();
}

const SECRET = new RegExp(
  [
    '(token|secret|pass ?(word|wd|phrase|code)|credential|authorization|cookie|jwt|signature)s?$',
    '(api|access|secret|private|auth|app|license|client|master) ?keys?$',
    '(^| )(key|pwd|auth|sig|otp|totp|pin|cvv|cvc|pan|sid|bearer|assertion|hmac|csrf|xsrf)$',
    '(session ?id|sessid|card ?(number|no)|cc ?num(ber)?|security code|code verifier|auth(orization)? code)$',
    '^pass$|(^| )(password|secret|token|key) (confirm|confirmation|again|repeat|hash|value|string)$',
  ].join('|'),
);

/** Cursors and keys that open nothing. Tests compare them, and send them back. */
const HARMLESS = new RegExp(
  '(^| )(page|next|prev|previous|continuation|pagination|cursor|sync|sort|partition|primary|foreign|public|cache|' +
    'object|lookup|project|issue|range|hash|row|group|routing|idempotency|message|translation|start|evaluated|max|' +
    'total|prompt|completion|input|output|websocket) (token|key)s?$',
);

const UNIQUE_PER_CALL =
  /(^| )((request|req|trace|span|correlation) ?id|trace ?parent|nonce|idempotency key|cache ?bust(er)?)$/;

const UNIQUE_PER_REPLY = new RegExp(
  '^(e ?tag|now|time|timestamp|took|latency)$|' +
    '(^| )((server|current|response|processing|execution) time|elapsed|(generated|served|requested) at)( ms)?$',
);

/** In a list of the user's, `*` stands for any text. */
function listed(names: readonly string[]): (name: string) => boolean {
  const bare = (name: string): string =>
    name.toLowerCase().replace(/[^\p{L}\d*]/gu, '') || name.replace(/\W/g, '');
  const pattern = new RegExp(
    `^(${names.map((name) => bare(name).replaceAll('*', '.*')).join('|')})$`,
  );
  return (name) => names.length > 0 && pattern.test(bare(name));
}

export class FieldNames {
  readonly isKept: (name: string) => boolean;
  readonly isListedSecret: (name: string) => boolean;
  readonly isListedVarying: (name: string) => boolean;
  /** A cache, since a long list has the same names again and again. */
  private readonly secretByName = new Map<string, boolean>();

  constructor(rules: FieldRules) {
    this.isKept = listed(rules.kept);
    this.isListedSecret = listed(rules.secret);
    this.isListedVarying = listed(rules.varying);
  }

  isSecret(name: string): boolean {
    const known = this.secretByName.get(name);
    if (known !== undefined) return known;
    const words = wordsOf(name);
    const verdict =
      this.isListedSecret(name) ||
      (SECRET.test(words) && !HARMLESS.test(words) && !this.isKept(name));
    this.secretByName.set(name, verdict);
    return verdict;
  }

  /** Whether a sender generates the field anew for each call. jQuery's cache buster is `_`. */
  isOfOneCall(name: string): boolean {
    return name === '_' || UNIQUE_PER_CALL.test(wordsOf(name));
  }

  variesInRequest(name: string): boolean {
    return this.isListedVarying(name) || this.isOfOneCall(name);
  }

  variesInReply(name: string): boolean {
    return this.variesInRequest(name) || UNIQUE_PER_REPLY.test(wordsOf(name));
  }
}
