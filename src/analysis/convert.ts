// Rewrites the stubs of a folder in the native format, so that they answer as before.
import type { JsonObject } from '../base/json.js';
import { formatProblem, type Problem } from '../base/problem.js';
import { compareText } from '../base/text.js';
import type { Listing } from '../catalog/stub-layer.js';
import { dialectOf } from '../dialects/index.js';
import { wiremock } from '../dialects/wiremock/index.js';
import { byPrecedence } from '../engine/precedence.js';
import type { ServedFolder } from '../instance/served-folder.js';
import { pathOf } from '../model/fields.js';
import type { NativeCopy, Route } from '../model/stub.js';
import { STUB_EXTENSION } from '../workspace/scan.js';
import { enclosingMappings, portablePath } from '../workspace/source.js';

export interface Conversion {
  /** The documents of each file, by its path under `mappings/`. */
  stubFiles: Map<string, JsonObject[]>;
  /** How to read each file, by its path under `__files/`. */
  bodyFiles: Map<string, () => Buffer>;
  losses: Problem[];
  /** How many stubs stay in their own format. */
  kept: number;
}

interface ConvertedStub {
  listing: Listing;
  name: string;
  /** The stub's native documents. Missing if the stub stays in its own format. */
  native: JsonObject[] | undefined;
  priority: number;
}

/** Whether a request might match both routes. It is false only if that is surely impossible. */
function mayOverlap(a: Route, b: Route): boolean {
  if (a.methods && b.methods && !a.methods.some((method) => b.methods?.includes(method))) {
    return false;
  }
  const first = pathOf(a.text).toLowerCase();
  const second = pathOf(b.text).toLowerCase();
  return (
    first === second ||
    (a.kind === 'prefix' && second.startsWith(first)) ||
    (b.kind === 'prefix' && first.startsWith(second))
  );
}

/** Whether `a` would win over `b` in the converted folder if their priorities were equal. */
function winsTie(a: ConvertedStub, b: ConvertedStub): boolean {
  const rankIn = ({
    listing: { stub, position },
    name,
    native,
  }: ConvertedStub): Parameters<typeof byPrecedence>[0] => ({
    stub: { ...stub, priority: 0, ranking: native ? undefined : stub.ranking },
    rank: { addedAt: 0, file: name, position },
  });
  return byPrecedence(rankIn(a), rankIn(b)) < 0;
}

/**
 * Keeps the order of precedence, although formats break ties differently. A stub gets a higher
 * priority number where it would overtake one that it may compete with.
 */
function keepOrder(winningFirst: readonly ConvertedStub[]): void {
  for (const [index, later] of winningFirst.entries()) {
    for (const earlier of winningFirst.slice(0, index)) {
      if (
        earlier.priority < later.priority ||
        !mayOverlap(earlier.listing.stub.route, later.listing.stub.route)
      ) {
        continue;
      }
      later.priority = earlier.priority + (winsTie(earlier, later) ? 0 : 1);
    }
  }
}

/** Converts all stubs of the folder. `extension` is that of the new stub files, without a dot. */
export function convert({ catalog, loader, options }: ServedFolder, extension: string): Conversion {
  const listings = catalog.served.filter(({ stub }) => stub.location?.line).sort(byPrecedence);
  const names = new Map<string, string>();
  const taken = new Set<string>();
  for (const path of new Set(listings.map(({ file }) => file.path).sort(compareText))) {
    const base = enclosingMappings(path) ?? loader.snapshot(path)?.source.base ?? path;
    const stem = portablePath(base, path)
      .replace(/^(\.\.\/)+/, '')
      .replace(/(^|\/)_runtime\//g, '$1')
      .replace(STUB_EXTENSION, '');
    let name = `${stem}.${extension}`;
    for (let copy = 2; taken.has(name); copy++) name = `${stem}-${copy}.${extension}`;
    names.set(path, name);
    taken.add(name);
  }

  const losses: Problem[] = [];
  const caveats = new Map<string, Problem>();
  const converted = listings.map((listing): ConvertedStub => {
    const { document, asNative, priority } = listing.stub;
    const copy: NativeCopy = asNative?.() ?? { document, losses: [], caveats: new Map() };
    for (const [rule, caveat] of copy.losses.length ? [] : copy.caveats) {
      if (!caveats.has(rule)) caveats.set(rule, caveat);
    }
    losses.push(...new Map(copy.losses.map((loss) => [formatProblem(loss), loss])).values());
    return {
      listing,
      priority,
      name: names.get(listing.file.path) ?? '',
      native: copy.losses.length ? undefined : (copy.several?.() ?? [copy.document]),
    };
  });
  keepOrder(converted);

  const stubFiles = new Map<string, JsonObject[]>();
  const inFileOrder = converted.toSorted(
    (a, b) => compareText(a.name, b.name) || a.listing.position - b.listing.position,
  );
  for (const { listing, name, native, priority } of inFileOrder) {
    const { stub } = listing;
    const isNamed =
      !stub.isPart &&
      Object.values(stub.document).some(
        (value) => typeof value === 'string' && value.toLowerCase() === stub.id.toLowerCase(),
      );
    const stamp = {
      id: isNamed ? stub.id : undefined,
      persistent: stub.persistent || undefined,
      priority: priority === stub.priority ? undefined : priority,
    };
    const documents = stubFiles.get(name) ?? [];
    for (const each of native ?? []) documents.push(wiremock.stamp(each, stamp));
    if (!native) documents.push(dialectOf(stub).stamp(stub.document, stamp));
    stubFiles.set(name, documents);
  }

  const bodyFiles = new Map(
    options.sources.flatMap(({ files }) =>
      files.list().map((name) => [name, () => files.bytesOf(name)] as const),
    ),
  );
  for (const { name, folder } of listings.flatMap(({ stub }) => stub.files)) {
    if (folder?.has(name)) bodyFiles.set(name, () => folder.bytesOf(name));
  }
  return {
    stubFiles,
    bodyFiles,
    losses: [...losses, ...caveats.values()],
    kept: converted.filter(({ native }) => !native).length,
  };
}
