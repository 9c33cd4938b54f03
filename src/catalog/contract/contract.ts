import { resolve } from 'node:path';
import { Misuse } from '../../base/misuse.js';
import { errorProblem, isError, problemsOf, type Problem } from '../../base/problem.js';
import { Site } from '../../base/site.js';
import type { Services } from '../../dialects/dialect.js';
import type { Exchange } from '../../model/events.js';
import type { Stub } from '../../model/stub.js';
import type { Catalog } from '../catalog.js';
import { haveChanged, DiskReferencedFiles, type Needs } from '../disk-referenced-files.js';
import type { ServedSource } from '../loader.js';
import type { ProblemBoard } from '../problem-board.js';
import type * as ContractCheck from './check.js';

export interface ContractOptions {
  sources: readonly [ServedSource, ...ServedSource[]];
  services: Services;
  /** The path of a description that stubs and proxied traffic must keep to. */
  openApi: string | undefined;
  /** The target of `--proxy-all`, which gets all requests that no other stub takes. */
  proxyAll: string | undefined;
}

/**
 * Checks stubs and proxied traffic against OpenAPI descriptions. The code for that is loaded only
 * if there is a description.
 */
export class Contract {
  private tools: typeof ContractCheck | undefined;
  /** The last good version of the description that `--openapi` names. */
  private description: ContractCheck.OpenApi | undefined;
  private needs: Needs | undefined;
  private served: { version: number; descriptions: ContractCheck.OpenApi[] } | undefined;
  private verdicts = new WeakMap<Stub, ContractCheck.Verdict>();
  /** The verdicts on stubs with a body file, which can change while the stub stays the same. */
  private fileVerdicts = new WeakMap<Stub, ContractCheck.Verdict>();

  constructor(
    private readonly options: ContractOptions,
    private readonly catalog: Catalog,
    private readonly board: ProblemBoard,
  ) {}

  get neededPaths(): Iterable<string> {
    return this.needs?.keys() ?? [];
  }

  async refresh(): Promise<void> {
    const { openApi } = this.options;
    this.fileVerdicts = new WeakMap();
    if (openApi === undefined) return this.findServed();
    if (!this.needs || haveChanged(this.needs)) await this.read(resolve(openApi));
  }

  /** Finds where stubs do what the `--openapi` description does not allow. */
  problemsOf(stubs: () => Iterable<Stub>): Problem[] {
    return this.description ? this.verdictsOn(stubs()).flatMap(({ problems }) => problems) : [];
  }

  /**
   * A warning for each operation of the `--openapi` description that none of these stubs answers.
   */
  withoutStub(stubs: Iterable<Stub>): Problem[] {
    return (
      (this.description && this.tools?.withoutStub(this.description, this.verdictsOn(stubs))) ?? []
    );
  }

  /** Notes the violations in an exchange that another server answered. */
  inspect(exchange: Exchange): void {
    if (
      !exchange.reply.isRelayed ||
      exchange.reply.status === 101 ||
      exchange.request.isGrpc ||
      !this.tools
    ) {
      return;
    }
    const { description, served, options } = this;
    // A description that is merely served need not cover what a proxy stub beside it passes on.
    const coversAllPaths = !!description || options.proxyAll !== undefined;
    const found = this.tools.checkExchange(
      exchange,
      description ? [description] : (served?.descriptions ?? []),
      coversAllPaths,
    );
    if (found.length) exchange.violations = found;
  }

  private verdictsOn(stubs: Iterable<Stub>): ContractCheck.Verdict[] {
    const { description, tools, options } = this;
    if (!description || !tools) return [];
    return Array.from(stubs, (stub) => {
      const verdicts = stub.files.length ? this.fileVerdicts : this.verdicts;
      const verdict =
        verdicts.get(stub) ?? tools.checkStub(stub, description, options.sources[0].files);
      verdicts.set(stub, verdict);
      return verdict;
    });
  }

  private async findServed(): Promise<void> {
    const { authored } = this.catalog;
    if (this.served?.version === authored.version) return;
    const stubs = authored.listings
      .map(({ stub }) => stub)
      .filter(({ dialect }) => dialect === 'openapi');
    if (stubs.length) this.tools ??= await import('./check.js');
    this.served = {
      version: authored.version,
      descriptions: this.tools?.descriptionsOf(stubs) ?? [],
    };
  }

  private async read(path: string): Promise<void> {
    this.tools ??= await import('./check.js');
    const { OpenApi } = this.tools;
    const { label } = this.options.sources[0];
    const file = new DiskReferencedFiles(path, () => '', true, label, this.options.services);
    try {
      const { value, locate } = file.documentAt(file.url);
      const api = await OpenApi.read(value, new Site(locate), file);
      const { problems } = api.site;
      if (!this.description || !problems.some(isError)) this.description = api;
      // If the file is served too, the loader has reported its problems already.
      this.board.set('contract', this.catalog.file(path) ? [] : problems);
    } catch (error) {
      const missing =
        error instanceof Misuse &&
        errorProblem('not-found', `${error.message}.`, 'Correct --openapi.');
      this.board.set('contract', missing ? [missing] : problemsOf(error));
    }
    this.needs = file.needs;
    this.verdicts = new WeakMap();
    this.fileVerdicts = new WeakMap();
  }
}
