// Summarises a stub as one row of a list, and searches among stubs.
import { count } from '../base/text.js';
import { requestLineOf, sourceOf, type Stub } from '../model/stub.js';

export function outcomeOf({ answers }: Stub): string {
  const outcomes = answers.map(
    ({ responder, document: { status = 200, fault, webSocket, sse, chunks } }) => {
      if (responder.relays) return 'proxy';
      if (webSocket ?? sse ?? chunks) return webSocket ? 'socket' : 'stream';
      if (typeof fault === 'string') return 'fault';
      return typeof status === 'number' ? String(status) : 'template';
    },
  );
  return outcomes.join(',');
}

export function conditionsOf({ matchers, scenario, counter, lifetime }: Stub): string[] {
  const others = matchers.filter(({ readsOnly }) => !readsOnly).length;
  return [
    others > 0 && count(others, 'more condition'),
    scenario?.requiredState !== undefined && `when ${scenario.name} is ${scenario.requiredState}`,
    counter && counter.limit < Infinity && count(counter.limit, 'time'),
    lifetime && `for ${lifetime.milliseconds} ms`,
  ].filter((note) => typeof note === 'string');
}

export function summaryOf(stub: Stub): object {
  const { id, name, priority, location, isDisabled } = stub;
  return {
    id,
    name,
    priority,
    ...requestLineOf(stub),
    file: location?.file,
    line: location?.line,
    disabled: isDisabled,
  };
}

/**
 * Returns a test of whether a text has every word of the query. The query may be in any letter
 * case, but the text must be in lower case.
 */
export function searchFilter(query: string): (text: string) => boolean {
  const words = query.toLowerCase().match(/\S+/g) ?? [];
  return (text) => words.every((word) => text.includes(word));
}

const searchTexts = new WeakMap<Stub, string>();

function searchTextOf(stub: Stub): string {
  const cached = searchTexts.get(stub);
  if (cached !== undefined) return cached;
  const { method, url } = requestLineOf(stub);
  const { name, scenario } = stub;
  const text = [method, url, outcomeOf(stub), name, sourceOf(stub), scenario?.name]
    .join(' ')
    .toLowerCase();
  searchTexts.set(stub, text);
  return text;
}

/** Searches by method, URL, answer, name, file and scenario, or by a whole id. */
export function searchStubs(stubs: Stub[], query: string): Stub[] {
  const matchesSearch = searchFilter(query);
  return query.trim()
    ? stubs.filter((stub) => stub.id === query || matchesSearch(searchTextOf(stub)))
    : stubs;
}
