// Secrets that show by their own form, wherever they stand.

export const REDACTED = 'REDACTED';

/** A JWT with an empty header and payload, so that a client which decodes its token still can. */
export const REDACTED_JWT = `e30.e30.${REDACTED}`;

export const placeholderFor = (secret: string): string =>
  /^(eyJ[\w-]+|e30)\./.test(secret) ? REDACTED_JWT : REDACTED;

export interface SecretShape {
  /** Names the kind of secret in the summary. */
  label: string;
  pattern: RegExp;
  /** A further test of what the pattern found. */
  confirms?: (text: string) => boolean;
}

const CARD_ISSUERS =
  /^(4\d{12}(\d{3})?|(5[1-5]|2[2-7]|35)\d{14}|3[47]\d{13}|3[0689]\d{12}|(6011|6[245]\d\d)\d{12})$/;

export function isCardNumber(text: string): boolean {
  const digits = text.replace(/[ +-]|%20/g, '');
  if (!CARD_ISSUERS.test(digits)) return false;
  // Luhn's check: every second digit from the right counts as the digit sum of its double.
  let sum = 0;
  for (const [index, digit] of [...digits].reverse().entries()) {
    sum += Number(index % 2 ? '0246813579'.charAt(Number(digit)) : digit);
  }
  return sum % 10 === 0;
}

/**
 * What a secret may follow: anything but a letter or a digit, unless that ends an escape such as
 * `%20` or `\n`.
 */
export const WORD_START = String.raw`(?<=^|[^A-Za-z\d]|%[\dA-Fa-f]{2}|\\[nrt])`;

const atWordStart = ({ source }: RegExp): RegExp => new RegExp(`${WORD_START}(?:${source})`, 'g');

export const CARD_NUMBER: SecretShape = {
  label: 'card number',
  // Not the decimals of a number, nor a part of a UUID.
  pattern: atWordStart(
    /(?<!\d\.|[\da-f]{4}-)(?:\d{13,16}|\d{4}( |-|\+|%20)(?:\d{4}\1\d{4}\1\d{4}|\d{6}\1\d{4,5}))(?!\w|-[\da-f]{4}|\.\d)/,
  ),
  confirms: isCardNumber,
};

export const SECRET_SHAPES: readonly SecretShape[] = [
  {
    label: 'JWT',
    pattern: atWordStart(/eyJ[\w-]{5,}(?:\.[\w-]*\.[\w-]*(?:\.[\w-]+\.[\w-]+)?)?/),
    // Demanding the dot in the pattern would take quadratic time on long text.
    confirms: (text) => text.includes('.'),
  },
  {
    label: 'private key',
    pattern: /-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----(?:(?!-----)[^])*-----END [A-Z ]+-----/g,
  },
  {
    label: 'API key',
    pattern: atWordStart(
      /(?:sk-|[sr]k_(?:live|test)_|whsec_|gh[pousr]_|github_pat_|glpat-|xox[abprs]-|npm_|AIza)[\w-]{20,}|(?:AKIA|ASIA)[A-Z\d]{16}/,
    ),
    confirms: (text) => /[A-Z\d]/.test(text),
  },
  {
    label: 'bearer token',
    pattern: /(?<=\bBearer )[\w.~+/-]{12,}=*/g,
    confirms: (text) => /\d/.test(text),
  },
  { label: 'password in a URL', pattern: /(?<=\w:\/\/[^\s/:@"']{0,100}:)[^\s/@"']{1,200}(?=@)/g },
  CARD_NUMBER,
];

const NAME = String.raw`(?<name>[\w.%[\]-]{1,80})`;

/** The ways in which text gives a value a name. The group `head` is all before the value. */
export const NAMED_VALUES: readonly RegExp[] = [
  // JSON inside a string, GraphQL, scripts and attributes.
  String.raw`(?<![\w.%[\]-])(?<head>${NAME}["']?\s{0,9}[:=]\s{0,9}(?<quote>["']))(?<value>(?:\\.|(?!\k<quote>)[^\\\n]){1,8000})(?=\k<quote>)`,
  // Links, and forms inside other text.
  String.raw`(?<=^|[?&#;\s"'])(?<head>${NAME}=)(?<value>[^&#;\s"'<>\\]+)`,
  String.raw`(?<head><(?:\w{1,40}:)?${NAME}(?:\s[^<>]{0,400})?(?<!/)>(?:<!\[CDATA\[)?)(?<value>[^<]*?)(?=</|\]\]>)`,
  String.raw`(?<head>\bname="${NAME}"[^<>]{0,200}?\s(?:value|content)=")(?<value>[^"]+)`,
  // YAML. A value of several words is likely a sentence.
  String.raw`^(?<head>[ \t-]{0,80}${NAME}: +)(?<value>[^\s"'[{|>]\S*)(?=\r?$)`,
].map((source) => new RegExp(source, 'gm'));
