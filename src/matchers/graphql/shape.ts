// A query as a tree in which layout, comments and order do not show.
import type {
  DirectiveNode,
  DocumentNode,
  FragmentDefinitionNode,
  NameNode,
  OperationDefinitionNode,
  SelectionSetNode,
  TypeNode,
  ValueNode,
} from 'graphql';
import { Kind } from 'graphql/language/kinds.js';
import { parse } from 'graphql/language/parser.js';
import { SyntaxFault } from '../../base/span.js';

/**
 * A tree of selections. Each key is the text of a field, a fragment or a definition without its
 * selections, and the value holds those selections.
 */
export type Shape = Map<string, Shape>;

export interface Operation {
  name: string | undefined;
  /** The operation, and the fragments that it uses. */
  shape: Shape;
}

const MAX_TOKENS = 100_000;

type Pairs = readonly { name: NameNode; value: ValueNode }[];

const argumentList = (items: readonly string[]): string =>
  items.length ? `(${items.toSorted().join(', ')})` : '';

const pairsOf = (pairs: Pairs = []): string[] =>
  pairs.map(({ name, value }) => `${name.value}: ${valueText(value)}`);

function valueText(node: ValueNode): string {
  switch (node.kind) {
    case Kind.VARIABLE:
      return `$${node.name.value}`;
    case Kind.STRING:
      return JSON.stringify(node.value);
    case Kind.NULL:
      return 'null';
    case Kind.LIST:
      return `[${node.values.map(valueText).join(', ')}]`;
    case Kind.OBJECT:
      return `{${pairsOf(node.fields).sort().join(', ')}}`;
    default:
      return String(node.value);
  }
}

function typeText(node: TypeNode): string {
  if (node.kind === Kind.NAMED_TYPE) return node.name.value;
  return node.kind === Kind.LIST_TYPE ? `[${typeText(node.type)}]` : `${typeText(node.type)}!`;
}

const directivesText = (directives: readonly DirectiveNode[] = []): string =>
  directives.map((each) => ` @${each.name.value}${argumentList(pairsOf(each.arguments))}`).join('');

function headOf({
  operation,
  name,
  variableDefinitions = [],
  directives,
}: OperationDefinitionNode): string {
  const variables = variableDefinitions.map((each) => {
    const declaration = `$${each.variable.name.value}: ${typeText(each.type)}`;
    const fallback = each.defaultValue ? ` = ${valueText(each.defaultValue)}` : '';
    return declaration + fallback + directivesText(each.directives);
  });
  return `${operation}${name ? ` ${name.value}` : ''}${argumentList(variables)}${directivesText(directives)}`;
}

/** Adds a selection to `shape`. A field that is selected twice is merged, as a server would do. */
function add(
  shape: Shape,
  key: string,
  set: SelectionSetNode | undefined,
  spreads: Set<string>,
): void {
  const inner = shape.get(key) ?? new Map<string, Shape>();
  shape.set(key, inner);
  for (const node of set?.selections ?? []) {
    const directives = directivesText(node.directives);
    if (node.kind === Kind.FIELD) {
      const alias =
        node.alias && node.alias.value !== node.name.value ? `${node.alias.value}: ` : '';
      const field = `${alias}${node.name.value}${argumentList(pairsOf(node.arguments))}`;
      add(inner, field + directives, node.selectionSet, spreads);
    } else if (node.kind === Kind.INLINE_FRAGMENT) {
      const condition = node.typeCondition ? ` on ${node.typeCondition.name.value}` : '';
      add(inner, `...${condition}${directives}`, node.selectionSet, spreads);
    } else {
      spreads.add(node.name.value);
      add(inner, `...${node.name.value}${directives}`, undefined, spreads);
    }
  }
}

function operationsIn(
  { definitions }: DocumentNode,
  isWanted: (name: string | undefined) => boolean,
): Operation[] {
  const fragments = new Map<string, FragmentDefinitionNode>();
  for (const node of definitions) {
    if (node.kind === Kind.FRAGMENT_DEFINITION) fragments.set(node.name.value, node);
  }
  return definitions.flatMap((node) => {
    if (node.kind !== Kind.OPERATION_DEFINITION || !isWanted(node.name?.value)) return [];
    const shape = new Map<string, Shape>();
    const spreads = new Set<string>();
    add(shape, headOf(node), node.selectionSet, spreads);
    for (const name of spreads) {
      const fragment = fragments.get(name);
      const key = `fragment ${name} on ${fragment?.typeCondition.name.value}${directivesText(fragment?.directives)}`;
      if (fragment) add(shape, key, fragment.selectionSet, spreads);
    }
    return [{ name: node.name?.value, shape }];
  });
}

/** Parses a GraphQL document, and gives the operations that `isWanted`. Throws a SyntaxFault. */
export function parseOperations(
  text: string,
  isWanted: (name: string | undefined) => boolean = () => true,
): Operation[] {
  try {
    return operationsIn(parse(text, { noLocation: true, maxTokens: MAX_TOKENS }), isWanted);
  } catch (error) {
    const { message, positions } = error as Error & { positions?: readonly number[] };
    const cause =
      error instanceof RangeError
        ? 'it is nested too deeply'
        : message.replace(/^Syntax Error: |\.$/g, '');
    throw new SyntaxFault(cause, positions?.[0] ?? 0);
  }
}

export interface ShapeDifference {
  /** The fields that lead to the difference. */
  path: string[];
  missing: string[];
  extra: string[];
}

/** Finds the first place where two shapes differ. */
export function firstDifference(
  expected: Shape,
  actual: Shape,
  path: string[] = [],
): ShapeDifference | undefined {
  const without = (a: Shape, b: Shape): string[] => [...a.keys()].filter((key) => !b.has(key));
  const missing = without(expected, actual);
  const extra = without(actual, expected);
  if (missing.length || extra.length) return { path, missing, extra };
  for (const [key, inner] of expected) {
    const difference = firstDifference(inner, actual.get(key) ?? new Map<string, Shape>(), [
      ...path,
      key.replace(/\(.*/s, ''),
    ]);
    if (difference) return difference;
  }
  return undefined;
}
