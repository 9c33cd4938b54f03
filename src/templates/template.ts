import { Misuse } from '../base/misuse.js';
import { TagFailure, TemplateCompiler } from './compile.js';
import type { TemplateEnvironment } from './environment.js';
import { HELPERS } from './helpers/index.js';
import { parseTemplate } from './parse.js';
import { REQUEST_MEMBERS, rootValue, type TemplateInput } from './request-model.js';

export { TagFailure, type TemplateInput };

export interface Template {
  /** Renders the template. Throws a TagFailure. */
  render(input: TemplateInput): string;
  /** Tags that will fail if they are ever reached. */
  unknownHelpers: readonly TagFailure[];
}

/** Compiles a template in WireMock's dialect of Handlebars. Throws a SyntaxFault. */
export function compileTemplate(source: string, environment: TemplateEnvironment): Template {
  const { flavour } = environment;
  const parsed = parseTemplate(flavour?.prepare(source) ?? source);
  const compiler = new TemplateCompiler(parsed, environment);
  const render = compiler.program(parsed.program);
  return {
    unknownHelpers: compiler.unknownHelpers,
    render(input) {
      const root = flavour ? flavour.root(input) : rootValue(input);
      const rendering = {
        root,
        request: input.request,
        random: input.random,
        variables: new Map(),
        steps: 0,
      };
      try {
        return render({
          rendering,
          parent: undefined,
          context: root,
          names: undefined,
          data: undefined,
        });
      } catch (error) {
        // The output as a whole is too long, so no single tag is to blame.
        throw error instanceof Misuse ? new TagFailure(error.message, 0, error.fix) : error;
      }
    },
  };
}

// Helper names that other template languages have too.
const COMMON_NAMES =
  /^(if|unless|each|with|lookup|eq|neq|gte?|lte?|and|or|not|range|join|date|size|upper|lower)$/;

function isWireMockTag(content: string): boolean {
  const [, name = '', rest = ''] = /^[~{#\s]*(\w*)(.*?)[~\s]*$/s.exec(content) ?? [];
  const member = /(?<![\w.])request\.(\w+)/.exec(content)?.[1];
  if (REQUEST_MEMBERS.has(member ?? '') || /(?<![\w.])parameters\.\w/.test(content)) return true;
  const isCall = rest
    ? /^\s+[^\s|?+*/:=<>&-]/.test(rest)
    : /^(now|jwks|random(Value|Int|Decimal))$/.test(name);
  return isCall && HELPERS.has(name) && !COMMON_NAMES.test(name);
}

/**
 * Finds the first tag that only WireMock's Handlebars would read. Other tags prove nothing, since a
 * stub may well serve a template of another language, such as `Hi {{name}}`.
 */
export function firstWireMockTag(source: string): string | undefined {
  for (const [tag, content = ''] of source.matchAll(/\{\{((?:(?!\{\{).){1,400}?)\}\}/gs)) {
    if (isWireMockTag(content)) return tag;
  }
  return undefined;
}
