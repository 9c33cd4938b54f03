// The one place that sets up ajv, for schemas in stubs, in OpenAPI descriptions and of MCP's tools.
import { Ajv, type Options } from 'ajv';
import ajv04 from 'ajv-draft-04';
import * as ajv2019 from 'ajv/dist/2019.js' with { load: 'deferred' };
import * as ajv2020 from 'ajv/dist/2020.js' with { load: 'deferred' };

// The two older drafts need hardly any code beyond ajv's core, so they are not deferred.
const CONSTRUCTORS = {
  'draft-04': (options) => new ajv04.default(options),
  'draft-07': (options) => new Ajv(options),
  '2019-09': (options) => new ajv2019.Ajv2019(options),
  '2020-12': (options) => new ajv2020.Ajv2020(options),
} satisfies Record<string, (options: Options) => Ajv>;

export type AjvDraft = keyof typeof CONSTRUCTORS;

/** For schemas that users wrote: unknown keywords pass in silence, and only own members count. */
export const FOR_USER_SCHEMAS: Options = { strict: false, logger: false, ownProperties: true };

/** Creates an ajv that does not check schemas against the meta-schema, which is slow to compile. */
export function createAjv(draft: AjvDraft, options: Options): Ajv {
  return CONSTRUCTORS[draft]({ meta: false, validateSchema: false, ...options });
}

type RegExpEngine = NonNullable<NonNullable<Options['code']>['regExp']>;

/**
 * Makes the value of the option `code.regExp`, so that ajv compiles each `pattern` by `compile`.
 */
export function regExpEngine(
  compile: (pattern: string) => { test(text: string): boolean },
): RegExpEngine {
  function engine(pattern: string): ReturnType<RegExpEngine> & { toString(): string } {
    const regex = compile(pattern);
    // ajv tells compiled patterns apart by their text.
    return { test: (text) => regex.test(text), toString: () => pattern };
  }
  // ajv asks for a name, which only its standalone code would use.
  engine.code = 'regExpEngine';
  return engine;
}
