import type { HelperEntry } from './helpers/index.js';
import type { TemplateInput } from './request-model.js';
import { SigningKeys } from './signing-keys.js';
import type { Value } from './value.js';

/** What sets one server's Handlebars apart from another's. */
export interface Flavour {
  helper(name: string): HelperEntry | undefined;
  helperNames: Iterable<string>;
  root(input: TemplateInput): Value;
  /** Rewrites syntax that only this flavour has. */
  prepare(source: string): string;
}

/** What helpers may know of the server that they run in. */
export class TemplateEnvironment {
  constructor(
    /** Whether `systemValue` may read this key. */
    readonly permits: (key: string) => boolean,
    /** The system properties, given as `-Dname=value` as to a JVM. */
    readonly properties: ReadonlyMap<string, string>,
    readonly signingKeys = new SigningKeys(),
    /** The flavour of Handlebars, or `undefined` for WireMock's. */
    readonly flavour?: Flavour,
  ) {}

  with(flavour: Flavour): TemplateEnvironment {
    return new TemplateEnvironment(this.permits, this.properties, this.signingKeys, flavour);
  }
}
