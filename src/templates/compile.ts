// Turns handlebars.js's syntax tree into closures. Its own runtime adds numbers that stand side by
// side, looks names up in one context only, and generates code, so the tree is evaluated here.
import type * as Ast from 'handlebars/dist/cjs/handlebars/compiler/base.js';
import { LimitError } from '../base/limits.js';
import { Misuse } from '../base/misuse.js';
import { messageOf } from '../base/problem.js';
import { SyntaxFault } from '../base/span.js';
import { shorten, suggestName } from '../base/text.js';
import type { TemplateEnvironment } from './environment.js';
import { section } from './helpers/blocks.js';
import { HELPERS, type HelperEntry } from './helpers/index.js';
import { joinLimited, limited, type BlockScope, type Helper, type HelperCall } from './helper.js';
import type { ParsedTemplate } from './parse.js';
import { compileLookup, type Scope } from './scope.js';
import { isMissing, textOf, type Value } from './value.js';

type Evaluate = (scope: Scope) => Value;
type Render = (scope: Scope) => string;

/** A tag that cannot be rendered. `offset` is its place in the template. */
export class TagFailure extends Error {
  constructor(
    message: string,
    readonly offset: number,
    readonly fix: string,
  ) {
    super(message);
  }
}

const NO_OPTIONS: ReadonlyMap<string, Value> = new Map();

export class TemplateCompiler {
  /** Tags that will fail if they are ever reached. */
  readonly unknownHelpers: TagFailure[] = [];
  private readonly partials = new Map<string, Render>();
  private readonly blockParams: string[][] = [];

  constructor(
    private readonly parsed: ParsedTemplate,
    private readonly environment: TemplateEnvironment,
  ) {}

  program(program: Ast.Program | undefined): Render {
    this.blockParams.push(program?.blockParams ?? []);
    const pieces = (program?.body ?? []).map((statement) => this.statement(statement));
    this.blockParams.pop();
    return (scope) => {
      limited(++scope.rendering.steps, 'steps');
      return joinLimited(pieces, (piece) =>
        typeof piece === 'string' ? piece : textOf(piece(scope)),
      );
    };
  }

  private statement(node: Ast.Statement): string | Evaluate {
    switch (node.type) {
      case 'ContentStatement':
        return this.parsed.texts[Number(node.value)] ?? '';
      case 'CommentStatement':
        return '';
      case 'MustacheStatement':
        return this.call(node);
      case 'BlockStatement':
        return this.call(node, node);
      case 'PartialStatement':
      case 'PartialBlockStatement':
        return this.partial(node);
      default:
        return this.inlinePartial(node);
    }
  }

  private expression(node: Ast.Expression): Evaluate {
    if (node.type === 'PathExpression') return compileLookup(node);
    if (node.type === 'SubExpression') return this.call(node);
    const value = 'value' in node ? node.value : null;
    const literal = node.type === 'StringLiteral' ? this.parsed.literals[Number(value)] : value;
    return () => literal;
  }

  private call(node: Ast.Call, block?: Ast.Block): Evaluate {
    const name = node.path.type === 'PathExpression' ? node.path.original : '';
    const { flavour } = this.environment;
    const isParameter = this.blockParams.some((names) => names.includes(name));
    const helper = isParameter ? undefined : this.helperNamed(name);
    if (helper) {
      if (helper.needsKeys) this.environment.signingKeys.isUsed = true;
      const invoke = this.invocation(helper.load(), node, block);
      if (!helper.isExtension || node.params.length || node.hash) return invoke;
      const lookUp = this.expression(node.path);
      const asValue = this.value(node, block);
      return (scope) => (isMissing(lookUp(scope)) ? invoke : asValue)(scope);
    }
    if (!node.params.length && !node.hash) return this.value(node, block);
    const fix = suggestName(
      name,
      flavour?.helperNames ?? HELPERS.keys(),
      `Use one of the helpers in docs/${flavour ? 'wiremock-net' : 'templates'}.md.`,
    );
    const failure = this.failure(node, `"${name}" is not a known helper`, fix);
    this.unknownHelpers.push(failure);
    return () => {
      throw failure;
    };
  }

  private helperNamed(name: string): HelperEntry | undefined {
    const { flavour } = this.environment;
    return flavour ? flavour.helper(name) : HELPERS.get(name);
  }

  /** Compiles a tag that names a value and not a helper. */
  private value(node: Ast.Call, block: Ast.Block | undefined): Evaluate {
    return block
      ? this.invocation(section, { ...node, params: [node.path] }, block)
      : this.expression(node.path);
  }

  private invocation(helper: Helper, node: Ast.Call, block: Ast.Block | undefined): Evaluate {
    const params = node.params.map((param) => this.expression(param));
    const optionsIn = this.options(node);
    const blockIn = block && this.block(block);
    return this.guarded(node, (scope) => {
      const args = params.map((param) => param(scope));
      const { variables, request, random } = scope.rendering;
      const subject = args.length ? args[0] : scope.context;
      const options = optionsIn(scope);
      const block = blockIn?.(scope);
      return helper({
        args,
        subject,
        options,
        block,
        variables,
        request,
        random,
        environment: this.environment,
      });
    });
  }

  private options({ hash }: Ast.Arguments): (scope: Scope) => ReadonlyMap<string, Value> {
    const pairs = hash?.pairs.map(({ key, value }) => [key, this.expression(value)] as const);
    return (scope) =>
      pairs ? new Map(pairs.map(([key, value]) => [key, value(scope)])) : NO_OPTIONS;
  }

  private block(node: Ast.Block): (scope: Scope) => HelperCall['block'] {
    const content = this.program(node.program);
    const otherwise = this.program(node.inverse);
    const paramNames = node.program?.blockParams;
    const enter = (parent: Scope, { context, params = [], data }: BlockScope): Scope => {
      const names = paramNames && new Map(paramNames.map((name, index) => [name, params[index]]));
      return { rendering: parent.rendering, parent, context, names, data };
    };
    return (scope) => ({
      content: (inner) => content(inner ? enter(scope, inner) : scope),
      otherwise: () => otherwise(scope),
    });
  }

  private inlinePartial(node: Ast.Call & { program?: Ast.Program }): string {
    const [name] = node.params;
    if (
      node.path.type !== 'PathExpression' ||
      node.path.original !== 'inline' ||
      !name ||
      !node.program
    ) {
      const { message, offset, fix } = this.failure(
        node,
        'the only decorator is inline',
        'Write {{#*inline "name"}}.',
      );
      throw new SyntaxFault(message, offset, fix);
    }
    this.partials.set(this.partialName(name), this.program(node.program));
    return '';
  }

  private partialName(node: Ast.Expression): string {
    if (node.type === 'StringLiteral') return textOf(this.parsed.literals[Number(node.value)]);
    return node.type === 'PathExpression' ? node.original : '';
  }

  private partial(node: Ast.Partial): Evaluate {
    const computedName =
      node.name.type === 'SubExpression' ? this.expression(node.name) : undefined;
    const contextIn = node.params[0] && this.expression(node.params[0]);
    const optionsIn = this.options(node);
    const fallback = node.program && this.program(node.program);
    return this.guarded(node, (parent) => {
      const name = computedName ? textOf(computedName(parent)) : this.partialName(node.name);
      const render = this.partials.get(name) ?? fallback;
      if (!render) {
        throw new Misuse(`there is no partial "${name}"`, `Define it with {{#*inline "${name}"}}.`);
      }
      const context = contextIn ? contextIn(parent) : parent.context;
      return render({
        rendering: parent.rendering,
        parent,
        context,
        names: optionsIn(parent),
        data: undefined,
      });
    });
  }

  /** Gives any failure the place of the innermost tag that it came from. */
  private guarded(node: Ast.Arguments, evaluate: Evaluate): Evaluate {
    return (scope) => {
      try {
        return evaluate(scope);
      } catch (error) {
        if (error instanceof TagFailure || error instanceof LimitError) throw error;
        const fix = error instanceof Misuse || error instanceof SyntaxFault ? error.fix : undefined;
        throw this.failure(
          node,
          messageOf(error),
          fix ?? 'Check the values that the tag is given.',
        );
      }
    };
  }

  private failure(node: Ast.Arguments, reason: string, fix: string): TagFailure {
    const tag = this.parsed.tags[node.loc.start.line - 1];
    return new TagFailure(`in ${shorten(tag?.source ?? '', 80)}, ${reason}`, tag?.offset ?? 0, fix);
  }
}
