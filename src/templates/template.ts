import { TagFailure, TemplateCompiler } from './compile.js';
import type { TemplateEnvironment } from './environment.js';
import { parseTemplate } from './parse.js';
import { rootValue, type TemplateInput } from './request-model.js';

export { TagFailure, type TemplateInput };

export interface Template {
  /** Throws a TagFailure. */
  render(input: TemplateInput): string;
  /** Tags that will fail if they are ever reached. */
  unknownHelpers: readonly TagFailure[];
}

/** Compiles a template in WireMock's dialect of Handlebars. Throws a SyntaxFault. Needs `withLazyModules`. */
export function compileTemplate(source: string, environment: TemplateEnvironment): Template {
  const parsed = parseTemplate(source);
  const compiler = new TemplateCompiler(parsed, environment);
  const render = compiler.program(parsed.program);
  return {
    unknownHelpers: compiler.unknownHelpers,
    render(input) {
      const root = rootValue(input);
      const rendering = { root, request: input.request, random: input.random, variables: new Map() };
      return render({ rendering, parent: undefined, context: root, names: undefined, data: undefined });
    },
  };
}
