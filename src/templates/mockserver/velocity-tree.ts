// The syntax tree that velocityjs gives.
export type Step =
  | { type: 'property'; id: string }
  | { type: 'index'; id: Expression }
  | { type: 'method'; id: string; args: Expression[] | false };

export interface Reference {
  type: 'references';
  id: string;
  path?: Step[] | undefined;
  leader: string;
  isWraped?: boolean;
}

/** An expression. The parser gives the literal bound of a range as a bare string. */
export type Expression =
  | string
  | Reference
  | { type: 'string'; value: string; isEval?: boolean }
  | { type: 'integer' | 'decimal' | 'bool'; value: string | number }
  | { type: 'array'; value: Expression[]; isRange?: boolean }
  | { type: 'map'; value?: Record<string, Expression> }
  | { type: 'math'; operator: string; expression: [Expression, Expression?] };

export type Block = [
  (
    | { type: 'if'; condition: Expression }
    | { type: 'foreach'; to: string; from: Expression }
    | { type: 'macro'; id: string; args?: Reference[] | false }
  ),
  ...Node[],
];

export type Node =
  | string
  | Block
  | Reference
  | { type: 'set'; equal: [Reference, Expression] }
  | { type: 'raw' | 'comment'; value: string }
  | { type: 'elseif'; condition: Expression }
  | { type: 'else' }
  | { type: 'break' }
  | { type: 'macro_call'; id: string; args?: Expression[] | false };

/** Rebuilds an expression's source, since a reference that leads nowhere prints as written. */
export function sourceOf(node: Expression): string {
  if (typeof node === 'string') return node;
  if (node.type === 'string') return node.isEval ? `"${node.value}"` : `'${node.value}'`;
  if (node.type === 'integer' || node.type === 'decimal' || node.type === 'bool') {
    return String(node.value);
  }
  if (node.type !== 'references') return '…';
  const steps = (node.path ?? []).map((step) => {
    if (step.type === 'index') return `[${sourceOf(step.id)}]`;
    return step.type === 'method'
      ? `.${step.id}(${(step.args || []).map(sourceOf).join(', ')})`
      : `.${step.id}`;
  });
  const name = node.id + steps.join('');
  return node.leader + (node.isWraped ? `{${name}}` : name);
}
