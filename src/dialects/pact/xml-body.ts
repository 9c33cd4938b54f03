// An XML example and its rules as XPath conditions.
import type { JsonObject } from '../../base/json.js';
import { ELEMENT, readXmlWithoutNamespaces, type XmlNode } from '../../matchers/xml/tree.js';
import { json } from '../translation.js';
import { ANY_INDEX, boundOf, textMatcher, type Rules, type RuleSet, type Step } from './rules.js';

/** An element with its index among those of its name, an attribute as `@name`, or `#text`. */
type Place = readonly (readonly [name: string, index?: number])[];

/** Finds the rules for a place. A rule's path may give the index of an element, or leave it out. */
function rulesAt(place: Place, rules: Rules): RuleSet | undefined {
  return rules.best((steps) => {
    const rest: Step[] = [...steps];
    let weight = 1;
    let depth = 0;
    for (const [name, index] of place) {
      if (!rest.length) break;
      const step = rest.shift();
      weight *=
        typeof step === 'symbol' ? 1 : 2 * Number(String(step).replace(/[^@]*:/, '') === name);
      if (rest[0] === ANY_INDEX || rest[0] === index) rest.shift();
      depth++;
    }
    return { weight: rest.length ? 0 : weight, isWhole: depth === place.length };
  });
}

const none = (expression: string): JsonObject => json({ not: { matchesXPath: expression } });

/** Requires each node at `path` to have the attribute or text `part`, with a value that fits. */
function valueConditions(
  path: string,
  part: string,
  example: string,
  set: RuleSet | undefined,
): JsonObject[] {
  const mismatch = { expression: `${path}/${part}`, not: textMatcher(example, set) };
  return [
    ...(example ? [none(`${path}[not(${part})]`)] : []),
    json({ not: { matchesXPath: mismatch } }),
  ];
}

function conditionsOf(element: XmlNode, path: string, place: Place, rules: Rules): JsonObject[] {
  const children = element.children.filter(({ nodeType }) => nodeType === ELEMENT);
  const names = [...new Set(children.map(({ localName }) => localName))];
  const elementRules = rulesAt(place, rules);
  const groupConditions = (name: string): JsonObject[] => {
    const group = children.filter(({ localName }) => localName === name);
    const set = rulesAt([...place, [name, 0]], rules);
    const isOpen = [elementRules, set].some((each) =>
      each?.rules.some(({ kind }) => kind === 'type'),
    );
    const bounded = [set, elementRules].flatMap((each) =>
      each && !each.isInherited ? each.rules : [],
    );
    const fewest = isOpen ? (boundOf(bounded, 'min') ?? 1) : group.length;
    const most = isOpen ? boundOf(bounded, 'max') : group.length;
    const orTooMany = most === undefined ? '' : ` or count(${name}) > ${most}`;
    return [
      none(`${path}[count(${name}) < ${fewest}${orTooMany}]`),
      ...group
        .slice(0, isOpen ? 1 : undefined)
        .flatMap((child, index) =>
          conditionsOf(
            child,
            `${path}/${name}${isOpen ? '' : `[${index + 1}]`}`,
            [...place, [name, index]],
            rules,
          ),
        ),
    ];
  };
  const knownChildCount = names.map((name) => `count(${name})`).join(' + ') || 0;
  return [
    none(
      `${path}[count(@*) != ${element.attributeNodes.length} or count(*) != ${knownChildCount}]`,
    ),
    ...element.attributeNodes.flatMap(({ localName, value }) =>
      valueConditions(
        path,
        `@${localName}`,
        value ?? '',
        rulesAt([...place, [`@${localName}`]], rules),
      ),
    ),
    ...(children.length
      ? names.flatMap(groupConditions)
      : valueConditions(
          path,
          'text()',
          element.textContent,
          rulesAt([...place, ['#text']], rules),
        )),
  ];
}

/**
 * Translates an example and its rules into native body matchers. Returns `undefined` if the example
 * is not XML.
 */
export function xmlMatchers(example: string, rules: Rules): JsonObject[] | undefined {
  const root = readXmlWithoutNamespaces(example)?.children.find(
    ({ nodeType }) => nodeType === ELEMENT,
  );
  if (!root) return undefined;
  if (rules.isEmpty) return [json({ equalToXml: example })];
  const path = `/${root.localName}`;
  return [json({ matchesXPath: path }), ...conditionsOf(root, path, [[root.localName, 0]], rules)];
}
