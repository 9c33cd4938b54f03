import { isJsonNumber, isJsonObject, jsonObject, type JsonValue } from '../../base/json.js';
import { javaNumberText } from '../java-json.js';
import type { Filter, Operand, Path, Step } from './syntax.js';
import { childrenOf, containersIn, isContainer, itemsWhere } from './traverse.js';

export interface Scope {
  root: JsonValue;
  /** Templates see null where an object lacks the last name of a path. Matchers see nothing. */
  missingIsNull: boolean;
}

/**
 * Evaluates a path. Gives one value if the path names one place, a list if it can name several or
 * `listsAlways` is set, and `undefined` if it leads nowhere.
 */
export function evaluate(
  path: Path,
  scope: Scope,
  item = scope.root,
  listsAlways = false,
): JsonValue | undefined {
  const { steps, calls } = path;
  const scans = steps.some((step) => step.kind === 'scan');
  let values = [path.isRelative ? item : scope.root];
  let isDefinite = true;
  for (const [index, step] of steps.entries()) {
    const isLast = index === steps.length - 1 && !calls.length && !listsAlways;
    const afterScan = steps[index - 1]?.kind === 'scan';
    // After a scan, Jayway looks inside a list only if the list itself passes the filter.
    if (afterScan && step.kind === 'filter') {
      values = values.filter((value) => passes(step.test, scope, value));
    }
    if (isDefinite && !values.every((value) => appliesTo(step, value))) return undefined;
    // WireMock's templates get a null for each object that `$..name` passes, which no stub can
    // want.
    const missingIsNull = scope.missingIsNull && !afterScan;
    values = values.flatMap((value) =>
      step.kind === 'names'
        ? selectNames(step.names, value, isLast, missingIsNull)
        : select(step, value, scope),
    );
    if (isDefinite && step.kind === 'names' && step.names.length === 1 && !values.length) {
      return undefined;
    }
    isDefinite &&= step.kind === 'names' ? isLast || step.names.length === 1 : namesOneItem(step);
  }
  for (const { name, apply, args } of calls) {
    const argValues = args.map((arg) => operandValue(arg, scope, item) ?? null);
    // After a scan, a function is applied once to all that was found. After a filter or a wildcard,
    // it is applied to each result.
    if (scans && !isDefinite) {
      values = [name === 'length' || name === 'size' ? values.flatMap(childrenOf) : values];
      isDefinite = true;
    }
    const results = values.map((value) => apply(value, argValues));
    if (results.includes(undefined)) return undefined;
    values = results as JsonValue[];
  }
  return isDefinite && !listsAlways ? values[0] : values;
}

function namesOneItem(step: Step): boolean {
  return step.kind === 'indexes' && step.indexes.length === 1;
}

function appliesTo(step: Step, value: JsonValue): boolean {
  if (step.kind === 'names') return isJsonObject(value);
  if (step.kind === 'filter') return isContainer(value);
  return step.kind === 'wildcard' || step.kind === 'scan' || Array.isArray(value);
}

function selectNames(
  names: string[],
  value: JsonValue,
  isLast: boolean,
  missingIsNull: boolean,
): JsonValue[] {
  if (!isJsonObject(value)) return [];
  const members = names.map((name) =>
    isLast && missingIsNull ? (value[name] ?? null) : value[name],
  );
  if (isLast && names.length > 1) {
    return [jsonObject(names.map((name, index) => [name, members[index]]))];
  }
  return members.filter((member) => member !== undefined);
}

export function select(
  step: Exclude<Step, { kind: 'names' }>,
  value: JsonValue,
  scope: Scope,
): JsonValue[] {
  switch (step.kind) {
    case 'wildcard':
      return childrenOf(value);
    case 'scan':
      return containersIn(value);
    case 'indexes':
      return Array.isArray(value)
        ? step.indexes.map((at) => value.at(at)).filter((item) => item !== undefined)
        : [];
    case 'slice':
      return Array.isArray(value) ? slice(value, step.from, step.to) : [];
    case 'filter': {
      const items = isJsonObject(value) ? [value] : value;
      return Array.isArray(items)
        ? itemsWhere(items, (item) => passes(step.test, scope, item))
        : [];
    }
  }
}

/**
 * With both bounds given, Jayway counts up from one to the other: `[1:-1]` is empty and `[-1:1]`
 * wraps around.
 */
function slice(items: JsonValue[], from: number | undefined, to: number | undefined): JsonValue[] {
  if (from === undefined || to === undefined || from < 0 === to < 0) return items.slice(from, to);
  return from < 0 ? [...items.slice(from), ...items.slice(0, to)] : [];
}

function operandValue(operand: Operand, scope: Scope, item: JsonValue): JsonValue | undefined {
  return operand.kind === 'value' ? operand.value : evaluate(operand, scope, item);
}

function passes(filter: Filter, scope: Scope, item: JsonValue): boolean {
  switch (filter.kind) {
    case 'and':
      return passes(filter.left, scope, item) && passes(filter.right, scope, item);
    case 'or':
      return passes(filter.left, scope, item) || passes(filter.right, scope, item);
    case 'not':
      return !passes(filter.test, scope, item);
    case 'exists':
      return evaluate(filter.path, { ...scope, missingIsNull: false }, item) !== undefined;
    case 'compare':
      return filter.compare(
        operandValue(filter.left, scope, item),
        operandValue(filter.right, scope, item),
      );
    case 'regex':
      return [operandValue(filter.operand, scope, item)]
        .flat()
        .some((value) => filter.regex.matches(textOf(value)));
  }
}

function textOf(value: JsonValue | undefined): string {
  if (isJsonNumber(value)) return javaNumberText(value);
  return typeof value === 'string' || typeof value === 'boolean' ? String(value) : '';
}
