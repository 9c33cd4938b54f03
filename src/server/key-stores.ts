// Reads the files that hold keys and certificates, and explains what is wrong with them.
import { readFileSync } from 'node:fs';
import { errnoOf, errorProblem, messageOf, ProblemError } from '../base/problem.js';
import { shellWord } from '../base/text.js';

const JAVA_STORES = ['feedfeed', 'cececece'];

export function failOn(file: string, message: string, fix: string): never {
  throw new ProblemError(errorProblem('bad-certificate', message, fix, { file }));
}

function conversionAdvice(file: string): string {
  const converted = `${file.replace(/\.\w+$/, '')}${file.endsWith('.p12') ? '-new' : ''}.p12`;
  const command = `keytool -importkeystore -srckeystore ${shellWord(file)} -destkeystore ${shellWord(converted)} -deststoretype PKCS12`;
  return `Convert it with Java 11 or later, and name the new file: ${command}`;
}

export function readStore(file: string): Buffer {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    return failOn(
      file,
      `This cannot be read (${errnoOf(error) ?? messageOf(error)}).`,
      'Check its path and its permissions.',
    );
  }
  if (JAVA_STORES.includes(bytes.toString('hex', 0, 4))) {
    failOn(file, 'This is a JKS keystore, which only Java reads.', conversionAdvice(file));
  }
  return bytes;
}

export const isPem = (bytes: Buffer): boolean => bytes.includes('-----BEGIN ');

export function failAsUnusable(file: string, error: unknown, passwordFlag: string): never {
  const reason = `${messageOf(error)} ${errnoOf(error) ?? ''}`;
  if (/mac verify|bad.decrypt|integrity/i.test(reason)) {
    failOn(file, 'The password is wrong.', `Give the right one with ${passwordFlag}.`);
  }
  if (
    /unsupported (PKCS12|content ?encryption)|unknown "contentEncryptionAlgorithm"/i.test(reason)
  ) {
    failOn(file, 'This is encrypted with an outdated cipher.', conversionAdvice(file));
  }
  if (/mismatch/i.test(reason)) {
    failOn(
      file,
      'The key does not belong to the certificate.',
      'Give the key that the certificate was made for.',
    );
  }
  return failOn(
    file,
    `This holds no usable key or certificate: ${messageOf(error)}.`,
    'Give PEM or PKCS#12.',
  );
}

export const certificatesInPem = (bytes: Buffer): string[] =>
  bytes.toString().match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
