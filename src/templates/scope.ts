import type { PathExpression } from 'handlebars/dist/cjs/handlebars/compiler/base.js';
import type { Random } from '../base/random.js';
import type { MockRequest } from '../model/request.js';
import { isMissing, memberOf, type Value } from './value.js';

/** What lasts for one rendering of one template. */
export interface Rendering {
  root: Value;
  request: MockRequest;
  random: Random;
  variables: Map<string, Value>;
  /** How many blocks have been rendered. */
  steps: number;
}

/** One level of nesting: the template itself, or a block that changes the context. */
export interface Scope {
  rendering: Rendering;
  parent: Scope | undefined;
  context: Value;
  /** Block parameters, and the options of a partial. */
  names: ReadonlyMap<string, Value> | undefined;
  data: ReadonlyMap<string, Value> | undefined;
}

export function followPath(start: Value, parts: readonly string[], from = 0): Value {
  let value = start;
  for (let index = from; index < parts.length && !isMissing(value); index++) {
    value = memberOf(value, parts[index] ?? '');
  }
  return value;
}

/**
 * Unlike handlebars.js, a name is looked up through all enclosing scopes, unless it starts with
 * `this.` or `./`.
 */
export function compileLookup({
  data,
  depth,
  parts,
  original,
}: PathExpression): (scope: Scope) => Value {
  const [head = ''] = parts;
  const isLocal = !parts.length || /^(this|\.)[./](?!\/)/.test(original);
  return (innermost) => {
    let scope: Scope | undefined = innermost;
    for (let level = 0; level < depth; level++) scope = scope?.parent;
    if (isLocal) return followPath(scope?.context, parts);
    if (data && head === 'root') return followPath(innermost.rendering.root, parts, 1);
    for (; scope; scope = scope.parent) {
      const named = data ? scope.data : scope.names;
      if (named?.has(head)) return followPath(named.get(head), parts, 1);
      const value = data ? undefined : followPath(scope.context, parts);
      if (!isMissing(value)) return value;
    }
    return followPath(innermost.rendering.variables.get(head), parts, 1);
  };
}
