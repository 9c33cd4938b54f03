import {
  parseWithoutProcessing,
  type Program,
} from 'handlebars/dist/cjs/handlebars/compiler/base.js';
import { tooDeepAt, tooDeepIn } from '../base/limits.js';
import { messageOf } from '../base/problem.js';
import { SyntaxFault } from '../base/span.js';
import { shorten } from '../base/text.js';
import { lexTemplate, type Lexed, type Tag } from './lexer.js';

export interface ParsedTemplate extends Lexed {
  program: Program;
}

/** Throws a SyntaxFault that quotes the author's own tag. */
export function parseTemplate(source: string): ParsedTemplate {
  const lexed = lexTemplate(source);
  const deep = tooDeepIn(lexed.skeleton, /(\{\{[#^][^}]|\()|\{\{\/|\)/g);
  if (deep !== undefined) {
    const tagIndex = lexed.skeleton.slice(0, deep).split('\n').length - 1;
    throw tooDeepAt(lexed.tags[tagIndex]?.offset ?? 0);
  }
  try {
    return { ...lexed, program: parseWithoutProcessing(lexed.skeleton) };
  } catch (error) {
    // handlebars.js would quote the skeleton and list the names of its tokens.
    const line =
      (error as { lineNumber?: number }).lineNumber ??
      Number(/line (\d+)/.exec(messageOf(error))?.[1]);
    throw (
      unbalancedBlock(lexed.tags) ?? faultAt(lexed.tags[line - 1], 'cannot be read', UNREADABLE_FIX)
    );
  }
}

const UNREADABLE_FIX =
  "Write a tag as {{name}} or {{helper value 'text' option=1}}, and close each bracket and quote.";

function faultAt(tag: Tag | undefined, predicate: string, fix: string): SyntaxFault {
  return new SyntaxFault(
    `${shorten(tag?.source ?? 'a tag', 80)} ${predicate}`,
    tag?.offset ?? 0,
    fix,
  );
}

function unbalancedBlock(tags: readonly Tag[]): SyntaxFault | undefined {
  const open: { tag: Tag; name: string }[] = [];
  for (const tag of tags) {
    const [, mark, name] = /^\{\{~?([#^/])[*>]?\s*([^\s(~}]+)/.exec(tag.source) ?? [];
    if (name === undefined) continue;
    if (mark !== '/') {
      open.push({ tag, name });
      continue;
    }
    const innermost = open.pop();
    if (!innermost) {
      return faultAt(tag, 'closes no block', `Remove it, or open the block with {{#${name}}}.`);
    }
    if (innermost.name !== name) {
      return faultAt(
        tag,
        `does not close ${innermost.tag.source}`,
        `Write {{/${innermost.name}}} first.`,
      );
    }
  }
  const unclosed = open.pop();
  return (
    unclosed &&
    faultAt(unclosed.tag, 'is never closed', `End the block with {{/${unclosed.name}}}.`)
  );
}
