// Finds what each `$ref` of a description stands for, in its own file or in others.
import {
  isJsonObject,
  jsonObject,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { Misuse } from '../base/misuse.js';
import { ProblemError } from '../base/problem.js';
import { Site } from '../base/site.js';
import { pointerPath, type FieldPath } from '../base/span.js';
import { suggestName } from '../base/text.js';
import { percentDecode } from '../model/fields.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import { Flaws, lintKeywords } from './flaws.js';

export interface Target {
  value: JsonValue;
  site: Site;
}

interface Source extends Target {
  url: URL;
  isEditable: boolean;
  /** Caches the target of each reference, by its text. */
  targets: Map<string, Target | Misuse>;
}

/** What the keys of an object are: keywords, names that the author chose, or part of an example. */
type Keys = 'keywords' | 'names' | 'data';

interface Pending {
  holder: JsonObject;
  key: '$ref' | 'externalValue';
  /** The value of `key` in `holder`. */
  reference: string;
  source: Source;
  path: FieldPath;
  isData: boolean;
}

const HOLD_NAMES = new Set(
  `properties patternProperties dependentSchemas definitions $defs schemas responses parameters headers content paths
  requestBodies securitySchemes securityDefinitions links callbacks pathItems webhooks encoding variables`.split(
    /\s+/,
  ),
);
const HOLD_DATA = new Set(
  'example value default enum const info tags security scopes mapping'.split(' '),
);

function keysOf(key: string, value: JsonValue, isVersion2Response: boolean): Keys {
  if (key === 'examples') return Array.isArray(value) || isVersion2Response ? 'data' : 'names';
  if (HOLD_NAMES.has(key)) return 'names';
  return HOLD_DATA.has(key) || key.startsWith('x-') ? 'data' : 'keywords';
}

function partsOf(reference: string): { address: string; fragment: string } {
  const [, address = '', fragment = ''] = /^([^#]*)#?(.*)$/s.exec(reference) ?? [];
  return { address, fragment };
}

const EMPTY = jsonObject();
const NOWHERE = new URL('file:///description');

export class References {
  readonly flaws = new Flaws();
  private readonly broken = new Map<JsonValue, Misuse>();
  private readonly targets = new WeakMap<JsonObject, Target>();
  private readonly externalValues = new WeakMap<JsonObject, Buffer>();
  private readonly sources = new Map<string, Source | Misuse>();
  /** Schemas by their `$id`, and by their file and `$anchor`. */
  private readonly named = new Map<string, Target>();
  private readonly pending: Pending[] = [];
  private readonly isVersion2: boolean;

  /** Follows references into other files, and downloads each URL before it is needed. */
  static async read(root: JsonObject, site: Site, file: ReferencedFiles): Promise<References> {
    const references = new References(root, site, file);
    // The list grows as files are read.
    for (const each of references.pending) {
      const url = references.urlToRead(each);
      if (url) await file.download(url);
      references.resolve(each);
    }
    references.pending.length = 0;
    return references;
  }

  /**
   * Resolves references within one document. A reference that leads out of the description counts
   * as broken.
   */
  static whole(root: JsonObject, site: Site): References {
    const references = new References(root, site, undefined);
    for (const each of references.pending.splice(0)) references.resolve(each);
    return references;
  }

  private constructor(
    root: JsonObject,
    private readonly site: Site,
    private readonly file: ReferencedFiles | undefined,
  ) {
    this.isVersion2 = root.swagger !== undefined;
    this.add(file?.url ?? NOWHERE, root, site);
  }

  /** Follows one reference. Returns `undefined` if the value is no reference, or a broken one. */
  targetOf(value: JsonValue | undefined): Target | undefined {
    return isJsonObject(value) && value.$ref !== undefined ? this.targets.get(value) : undefined;
  }

  /**
   * Follows references to their end. A broken or circular reference gives an empty object, and so
   * does any value that is not an object.
   */
  follow(value: JsonValue | undefined, site = this.site): { value: JsonObject; site: Site } {
    let found: Partial<Target> & { site: Site } = { value: value ?? null, site };
    for (let steps = 0; steps < 100; steps++) {
      const next = this.targetOf(found.value);
      if (!next) break;
      found = next;
    }
    const isFound = isJsonObject(found.value) && typeof found.value.$ref !== 'string';
    return { value: isFound ? (found.value as JsonObject) : EMPTY, site: found.site };
  }

  /** An example with the references in it replaced, as Prism has it. */
  inlined(value: JsonValue, open: readonly JsonValue[] = []): JsonValue {
    const target = this.targetOf(value)?.value;
    if (target !== undefined && !open.includes(target)) {
      return this.inlined(target, [...open, target]);
    }
    if (Array.isArray(value)) return value.map((item) => this.inlined(item, open));
    if (!isJsonObject(value)) return value;
    return jsonObject(
      Object.entries(value).map(([key, member]) => [key, this.inlined(member, open)]),
    );
  }

  /** Finds a broken reference that a value needs, directly or through other references. */
  brokenIn(root: JsonValue): Misuse | undefined {
    // A Set visits what is added to it on the way.
    const reached = new Set(this.broken.size ? [root] : []);
    for (const value of reached) {
      if (!Array.isArray(value) && !isJsonObject(value)) continue;
      if (this.broken.has(value)) return this.broken.get(value);
      for (const inner of Object.values<JsonValue>(value)) reached.add(inner);
      reached.add(this.targetOf(value)?.value ?? null);
    }
    return undefined;
  }

  externalValueOf(example: JsonObject): Buffer | undefined {
    return this.externalValues.get(example);
  }

  private add(url: URL, value: JsonValue, site: Site, isEditable = false): Source {
    const source: Source = { url, value, site, isEditable, targets: new Map() };
    this.sources.set(url.href, source);
    this.walk(value, 'keywords', source, []);
    return source;
  }

  /**
   * Visits a value and everything in it. `path` is mutated rather than copied, since a description
   * can have a million values.
   */
  private walk(value: JsonValue, keys: Keys, source: Source, path: (string | number)[]): void {
    if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) {
        path.push(index);
        this.walk(item, keys === 'data' ? keys : 'keywords', source, path);
        path.pop();
      }
    }
    if (!isJsonObject(value)) return;
    this.queue(value, keys, source, path);
    if (keys === 'keywords') this.note(value, source, path);
    for (const key in value) {
      const member = value[key];
      if (typeof member !== 'object' || member === null) continue;
      path.push(key);
      let inner: Keys = keys === 'data' ? 'data' : 'keywords';
      if (keys === 'keywords') inner = keysOf(key, member, this.isVersion2);
      this.walk(member, inner, source, path);
      path.pop();
    }
  }

  private queue(holder: JsonObject, keys: Keys, source: Source, path: FieldPath): void {
    const key = typeof holder.$ref !== 'string' && keys === 'keywords' ? 'externalValue' : '$ref';
    const reference = holder[key];
    if (typeof reference !== 'string') return;
    const isData = keys === 'data';
    // An example may hold a $ref as mere data.
    if (isData && /^\w+:/.test(reference)) return;
    this.pending.push({ holder, key, reference, source, path: [...path], isData });
  }

  private note(value: JsonObject, { url, site }: Source, path: FieldPath): void {
    lintKeywords(value, () => site.at(...path), this.flaws);
    const name = typeof value.$anchor === 'string' ? `#${value.$anchor}` : value.$id;
    if (typeof name === 'string' && URL.canParse(name, url.href)) {
      this.named.set(new URL(name, url).href, { value, site: site.at(...path) });
    }
  }

  /** The URL that `resolve` will read for this reference, if it will read one. */
  private urlToRead({ key, reference, source }: Pending): URL | undefined {
    try {
      if (key === 'externalValue') return this.urlOf(reference, source);
      const { address } = partsOf(reference);
      const url = address ? this.urlOf(address, source) : undefined;
      return url && !this.named.has(url.href) ? url : undefined;
    } catch (error) {
      // `resolve` reports it.
      if (error instanceof Misuse) return undefined;
      throw error;
    }
  }

  private resolve({ holder, key, reference, source, path, isData }: Pending): void {
    try {
      if (key === 'externalValue') {
        const bytes = this.file?.bytesOf(this.urlOf(reference, source));
        if (bytes) this.externalValues.set(holder, bytes);
        return;
      }
      const target = source.targets.get(reference) ?? this.find(reference, source);
      source.targets.set(reference, target);
      if (target instanceof Misuse) throw target;
      this.targets.set(holder, target);
    } catch (error) {
      if (!(error instanceof Misuse)) throw error;
      if (isData) return;
      if (key === '$ref') this.broken.set(holder, error);
      this.flaws.add(
        key,
        () => source.site.at(...path, key),
        `is passed over: ${error.message}.`,
        error.fix,
      );
    }
  }

  private urlOf(reference: string, { url: base, isEditable }: Source): URL {
    const url = URL.canParse(reference, base.href) ? new URL(reference, base) : undefined;
    if (!url) throw new Misuse(`${reference} is no path and no URL`, 'Correct it.');
    if (url.protocol === 'file:' && base.protocol !== 'file:') {
      throw new Misuse(
        'a description from a URL may not name local files',
        'Save the description beside this one.',
      );
    }
    // The admin API writes to stub files and to __files, and must not gain a way to read the rest
    // of the disk.
    if (isEditable && url.href !== base.href) {
      throw new Misuse(
        'a stub file may name no other file',
        'Move this part into a file without stubs.',
      );
    }
    const writable = /^file:.*\/__files\//i.exec(base.href)?.[0];
    if (writable && url.protocol === 'file:' && !url.href.startsWith(writable)) {
      throw new Misuse(
        'a file in __files may name only files inside __files',
        'Move this file out of __files.',
      );
    }
    return url;
  }

  private find(reference: string, from: Source): Target | Misuse {
    const { address, fragment } = partsOf(reference);
    const isAnchor = /^[^/]/.test(fragment);
    const url = address ? this.urlOf(address, from) : from.url;
    const root = (address ? this.named.get(url.href) : undefined) ?? this.sourceAt(url, reference);
    if (root instanceof Misuse) return root;
    const anchored = isAnchor ? this.named.get(`${url.href}#${fragment}`) : undefined;
    const path = pointerPath(percentDecode(isAnchor ? `/${fragment}` : fragment));
    const value = valueAt(root.value, path);
    if (anchored) return anchored;
    if (value !== undefined) return { value, site: root.site.at(...path) };
    const siblings = Object.keys(this.follow(valueAt(root.value, path.slice(0, -1))).value);
    const fix = suggestName(path.at(-1) ?? '', siblings, 'Define it, or correct the name.');
    return new Misuse(`${reference} leads nowhere`, fix);
  }

  private sourceAt(url: URL, reference: string): Source | Misuse {
    const known = this.sources.get(url.href);
    if (known) return known;
    if (!this.file) {
      return new Misuse(`${reference} points outside it`, 'Bundle the description into one file.');
    }
    try {
      const { value, locate, isEditable } = this.file.documentAt(url);
      return this.add(url, value, new Site(locate, this.site.problems), isEditable);
    } catch (error) {
      if (error instanceof ProblemError) this.site.problems.push(...error.problems);
      else if (!(error instanceof Misuse)) throw error;
      const failure =
        error instanceof Misuse
          ? error
          : new Misuse(`${reference} has errors`, 'Correct that file.');
      this.sources.set(url.href, failure);
      return failure;
    }
  }
}
