// What control calls change in a mount or a scope, as text documents by key. Where a document is
// missing, the files and the options apply.
import { parseJson } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { objectOf, type JsonObject } from '../base/json.js';
import { problemsOf } from '../base/problem.js';
import { Site } from '../base/site.js';
import type { Listing } from '../catalog/stub-layer.js';
import { dialectOf } from '../dialects/index.js';
import { wiremock } from '../dialects/wiremock/index.js';
import type { Scope } from '../instance/scope.js';
import type { Stub } from '../model/stub.js';
import { quoted, unquoted } from './quoting.js';
import type { SharedState } from './shared-state.js';
import { StubNames } from './stub-names.js';

const STUB = 'stub ';
const SIGNING_KEYS = 'signing keys';

const keyOfStub = (id: string): string => STUB + quoted(id);
const stubIdIn = (key: string): string => unquoted(key.slice(STUB.length));

/** All changes that the APIs made to the stubs with one id. */
interface StubDocument {
  /** The positions of the deleted stubs, among those with this id in files. */
  hidden?: number[] | undefined;
  /** The dialect and the JSON of the stub in memory. JSON as text keeps the spelling of numbers. */
  dialect?: string | undefined;
  stub?: string | undefined;
}

interface Setting {
  read(): string;
  write(text: string): void;
}

function settingsOf({ settings, engine }: Scope, state: SharedState): Record<string, Setting> {
  return {
    settings: {
      read: () => printJson(settings.own ?? null),
      write(text) {
        if (text === 'null') settings.inherit();
        else settings.replace(parseJson(text));
      },
    },
    chaos: {
      read: () => JSON.stringify(engine.conditions.chaos ?? null),
      write(text) {
        if (text === 'null') engine.conditions.chaos = undefined;
        else settings.setChaos(parseJson(text));
      },
    },
    state: {
      read: () => state.document,
      write(text) {
        state.document = text;
      },
    },
  };
}

export class Documents {
  readonly names: StubNames;
  /** Each document as it was last sent to the backend, or received from it. */
  private readonly synced = new Map<string, string>();
  private readonly changedIds = new Set<string>();
  private readonly settings = new Map<string, Setting & { initial: string }>();
  private isApplying = false;

  constructor(
    private readonly scope: Scope,
    private readonly state: SharedState,
    private readonly parent: Documents | undefined,
  ) {
    const current = (id: string): Stub[] => [
      ...this.listingsOf(id).map(({ stub }) => stub),
      ...scope.engine.lastResorts.filter((stub) => stub.id === id),
    ];
    this.names = new StubNames(current, (id) => this.placeholder(id), parent?.names);
  }

  get keys(): Iterable<string> {
    return this.synced.keys();
  }

  /**
   * Starts to track the changes to stubs and settings. `onChange` is called when a stub changes.
   */
  trackChanges(onChange: () => void): void {
    for (const [key, setting] of Object.entries(settingsOf(this.scope, this.state))) {
      this.settings.set(key, { ...setting, initial: setting.read() });
    }
    this.scope.catalog.onChange = ({ stub }, isGone) => {
      if (isGone) this.names.remember(stub);
      if (this.isApplying && !this.synced.has(keyOfStub(stub.id))) return;
      this.changedIds.add(stub.id);
      if (!this.isApplying) onChange();
    };
  }

  /** Yields the documents that have changed since the last call. */
  *changes(): Iterable<[key: string, value: string | null]> {
    const keys = [...this.settings.keys(), ...Array.from(this.changedIds, keyOfStub)];
    this.changedIds.clear();
    for (const key of keys) {
      const value = this.read(key);
      if (value === this.synced.get(key)) continue;
      this.markSynced(key, value);
      yield [key, value ?? null];
    }
    const { signingKeys } = this.scope.options.services.templates;
    if (this.parent || !signingKeys.isUsed || this.synced.has(SIGNING_KEYS)) return;
    const text = printJson(signingKeys.generatedSettings);
    this.markSynced(SIGNING_KEYS, text);
    yield [SIGNING_KEYS, text];
  }

  /**
   * Runs `first`, and then applies the latest documents with these keys. Nothing that changes
   * meanwhile counts as a change made by this replica.
   */
  async apply(
    keys: ReadonlySet<string>,
    latest: ReadonlyMap<string, string>,
    first: () => Promise<void>,
  ): Promise<void> {
    const changedHere = new Set(this.changedIds);
    // A document that has changed here meanwhile is committed later, so the local change wins.
    const isChangedHere = (key: string): boolean => {
      const mayHaveChanged = key.startsWith(STUB)
        ? changedHere.has(stubIdIn(key))
        : this.settings.has(key);
      return mayHaveChanged && this.read(key) !== this.synced.get(key);
    };
    const kept = new Set([...keys].filter(isChangedHere));
    this.isApplying = true;
    try {
      await first();
      // Reading a file again forgets which of its stubs were hidden.
      const reloaded = new Set(
        [...this.changedIds].filter((id) => !changedHere.has(id)).map(keyOfStub),
      );
      for (const key of new Set([...keys, ...reloaded])) {
        const value = latest.get(key);
        const isSame = value === (reloaded.has(key) ? this.read(key) : this.synced.get(key));
        this.markSynced(key, value);
        if (!isSame && !kept.has(key)) await this.write(key, value);
      }
    } finally {
      this.isApplying = false;
      for (const id of this.changedIds) if (!changedHere.has(id)) this.changedIds.delete(id);
    }
  }

  private markSynced(key: string, value: string | undefined): void {
    if (value === undefined) this.synced.delete(key);
    else this.synced.set(key, value);
  }

  private listingsOf(id: string): Listing[] {
    const { authored, transient } = this.scope.catalog;
    return [...(authored.withId(id) ?? []), ...(transient.withId(id) ?? [])];
  }

  private read(key: string): string | undefined {
    const setting = this.settings.get(key);
    if (setting) return setting.read() === setting.initial ? undefined : setting.read();
    const listings = this.listingsOf(stubIdIn(key));
    const inFiles = listings.filter(({ file }) => file.origin !== 'memory');
    const hidden = inFiles.flatMap((listing, at) =>
      this.scope.catalog.isHidden(listing) ? at : [],
    );
    const stub = listings.find(({ file }) => file.origin === 'memory')?.stub;
    if (!stub && !hidden.length) return undefined;
    const document: StubDocument = {
      hidden: hidden.length ? hidden : undefined,
      dialect: stub && dialectOf(stub).name,
      stub: stub && printJson(stub.document),
    };
    return JSON.stringify(document);
  }

  private async write(key: string, text: string | undefined): Promise<void> {
    const { board, options } = this.scope;
    const setting = this.settings.get(key);
    try {
      if (setting) setting.write(text ?? setting.initial);
      else if (key === SIGNING_KEYS && text) {
        options.services.templates.signingKeys.generatedSettings = parseJson(text) as JsonObject;
      } else if (key.startsWith(STUB)) {
        await this.writeStub(stubIdIn(key), JSON.parse(text ?? '{}') as StubDocument);
      }
      board.set(`shared ${key}`, []);
    } catch (error) {
      const problems = problemsOf(error).map((problem) => ({
        ...problem,
        file: `another replica's ${key}`,
      }));
      board.set(`shared ${key}`, problems);
    }
  }

  private async writeStub(
    id: string,
    { hidden = [], dialect = '', stub }: StubDocument,
  ): Promise<void> {
    const { catalog, writeBack } = this.scope;
    // Nothing is awaited after this, so no request sees the stub in memory change without the
    // hidden stubs changing too.
    const change = await writeBack.prepareInMemory(
      id,
      stub === undefined ? undefined : (parseJson(stub) as JsonObject),
      { dialect },
    );
    const inFiles = this.listingsOf(id).filter(({ file }) => file.origin !== 'memory');
    for (const [at, listing] of inFiles.entries()) {
      if (hidden.includes(at)) catalog.hide(listing);
      else catalog.show(listing);
    }
    change();
  }

  private placeholder(id: string): Stub {
    const { services, sources } = this.scope.options;
    const document = objectOf({
      id,
      name: 'A stub that is gone',
      request: objectOf({}),
      response: objectOf({}),
    });
    const context = {
      files: sources[0].files,
      stubFolder: undefined,
      services,
      fallbackId: () => id,
      location: undefined,
    };
    return wiremock.compile(document, Site.detached(), context) as Stub;
  }
}
