// Types for handlebars.js's parser and its nodes, without the code generator and the runtime.
declare module 'handlebars/dist/cjs/handlebars/compiler/base.js' {
  interface Located {
    loc: { start: { line: number } };
  }

  export interface PathExpression {
    type: 'PathExpression';
    data: boolean;
    depth: number;
    parts: string[];
    original: string;
  }

  export interface Arguments extends Located {
    params: Expression[];
    hash?: { pairs: { key: string; value: Expression }[] };
  }

  export interface Call extends Arguments {
    path: Expression;
  }

  export type Expression =
    | PathExpression
    | (Call & { type: 'SubExpression' })
    | { type: 'StringLiteral'; value: string }
    | { type: 'NumberLiteral'; value: number }
    | { type: 'BooleanLiteral'; value: boolean }
    | { type: 'NullLiteral' | 'UndefinedLiteral' };

  export interface Block extends Call {
    type: 'BlockStatement' | 'DecoratorBlock';
    program?: Program;
    inverse?: Program;
  }

  export interface Partial extends Arguments {
    type: 'PartialStatement' | 'PartialBlockStatement';
    name: Expression;
    program?: Program;
  }

  export type Statement =
    | { type: 'ContentStatement'; value: string }
    | { type: 'CommentStatement' }
    | (Call & { type: 'MustacheStatement' | 'Decorator' })
    | Block
    | Partial;

  export interface Program {
    body: Statement[];
    blockParams?: string[];
  }

  export function parseWithoutProcessing(input: string): Program;
}
