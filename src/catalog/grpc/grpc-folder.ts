import { readFileSync } from 'node:fs';
import { problemsOf, type Problem } from '../../base/problem.js';
import { compareText } from '../../base/text.js';
import type { Definitions } from '../../dialects/protobuf/definitions.js';
import type { FileChange } from '../../model/events.js';
import type { GrpcMethods } from '../../model/grpc.js';
import type { Stub } from '../../model/stub.js';
import { unreadable } from '../../workspace/disk.js';
import { scan } from '../../workspace/scan.js';
import { portablePath } from '../../workspace/source.js';
import type { ServedSource } from '../loader.js';
import type { ProblemBoard } from '../problem-board.js';
import type * as GrpcTools from './grpc-tools.js';

interface ProtoFile {
  label: string;
  version: string;
  /** The file's definitions as they are now. Missing if the file cannot be read. */
  current?: Definitions;
  /** The last definitions that had no errors. */
  good?: Definitions | undefined;
  problems: readonly Problem[];
}

type Tools = typeof GrpcTools;

const isSource = (path: string): number => Number(/\.proto$/i.test(path));

/**
 * Keeps the gRPC methods in step with `grpc/`. A folder without definitions loads none of the code
 * for them.
 */
export class GrpcFolder {
  methods: GrpcMethods = new Map();
  private files = new Map<string, ProtoFile>();
  private tools: Tools | undefined;
  private stubProblems = new WeakMap<Stub, readonly Problem[]>();

  constructor(
    private readonly sources: readonly ServedSource[],
    private readonly board: ProblemBoard,
  ) {}

  /**
   * Reads the definitions again, and gives the changes. While `mayWait` is true, a file that looks
   * half saved makes it do nothing and give `undefined`.
   */
  async refresh(mayWait = false): Promise<FileChange[] | undefined> {
    // A body file may have changed too.
    this.stubProblems = new WeakMap();
    const before = this.files;
    const found = await this.readAll();
    const changed = [...found].filter(([path, file]) => before.get(path) !== file);
    const removed = [...before].filter(([path]) => !found.has(path));
    if (!changed.length && !removed.length) return [];
    if (mayWait && (removed.length || changed.some(([, { current }]) => !current?.text))) {
      return undefined;
    }
    this.files = found;
    this.compile();
    return [
      ...changed.map(([path, { label, good, current }]): FileChange => {
        if (good && good !== current) return { file: label, change: 'kept' };
        return { file: label, change: before.has(path) ? 'changed' : 'added' };
      }),
      ...removed.map(([, { label }]): FileChange => ({ file: label, change: 'removed' })),
    ];
  }

  /** Finds where stubs do not fit their methods. */
  problemsOf(stubs: () => Iterable<Stub>): Problem[] {
    const { tools, methods, stubProblems } = this;
    if (!tools) return [];
    return [...stubs()].flatMap((stub) => {
      if (!stubProblems.has(stub)) stubProblems.set(stub, tools.checkStub(stub, methods));
      return stubProblems.get(stub) ?? [];
    });
  }

  private async readAll(): Promise<Map<string, ProtoFile>> {
    const found = new Map<string, ProtoFile>();
    for (const { grpcRoot, label } of this.sources) {
      const { files, failures } = scan(grpcRoot);
      // A .proto source wins over a descriptor set that was made from it.
      const paths = [...files.keys(), ...failures.keys()].sort(
        (a, b) => isSource(b) - isSource(a) || compareText(a, b),
      );
      for (const path of paths) {
        const known = this.files.get(path);
        const version = files.get(path) ?? '';
        this.tools ??= await import('./grpc-tools.js');
        const { readDefinitions } = this.tools;
        const file: ProtoFile = { label: label(path), version, good: known?.good, problems: [] };
        found.set(path, known?.version === version ? known : file);
        if (known?.version === version) continue;
        try {
          if (failures.has(path)) throw failures.get(path);
          file.current = readDefinitions(
            portablePath(grpcRoot.path, path),
            readFileSync(path),
            file.label,
          );
        } catch (error) {
          file.problems = unreadable(file.label, error).problems;
        }
      }
    }
    return found;
  }

  /**
   * Compiles the methods of all files. As with stubs, a file that breaks keeps its last good
   * definitions.
   */
  private compile(): void {
    const files = [...this.files.values()];
    const problems = files.flatMap((file) => file.problems);
    const compile = (
      pick: (file: ProtoFile) => Definitions | undefined,
    ): ReturnType<Tools['compileDefinitions']> | undefined =>
      files.length
        ? this.tools?.compileDefinitions(files.flatMap((file) => pick(file) ?? []))
        : undefined;
    try {
      const latest = compile(({ current, good }) => current ?? good);
      problems.push(...(latest?.problems ?? []));
      for (const file of files) {
        if (file.current && !latest?.broken.has(file.current)) file.good = file.current;
      }
      const usable = latest?.broken.size ? compile(({ good, current }) => good ?? current) : latest;
      this.methods = usable?.methods ?? new Map();
    } catch (error) {
      problems.push(...problemsOf(error));
    }
    this.board.set('grpc', problems);
  }
}
