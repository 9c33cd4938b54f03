import { SigningKeys } from './signing-keys.js';

/** What helpers may know of the server that they run in. */
export class TemplateEnvironment {
  readonly signingKeys = new SigningKeys();

  constructor(
    /** Whether `systemValue` may read this key. */
    readonly permits: (key: string) => boolean,
    /** Given as `-Dname=value`, as to a JVM. */
    readonly properties: ReadonlyMap<string, string>,
  ) {}
}
