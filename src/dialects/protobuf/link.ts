// Resolves the type names of all files against each other. A file depends on those whose types it
// uses, whatever its imports say. So no include path is needed, and neither are the files that only
// define options.
import {
  qualified,
  type FieldDescriptor,
  type FileDescriptor,
  type MessageDescriptor,
} from './descriptor.js';

export interface ProtoSymbol {
  kind: 'message' | 'enum' | 'service' | 'method' | 'extension';
  file: FileDescriptor;
}

export interface LinkFailure {
  /** The file as it was passed to `link`. */
  file: FileDescriptor;
  /** A name as it is written in that file, or one that it defines. */
  name: string;
  /** The file that defined the name first. Missing if the name is not defined. */
  definedIn?: FileDescriptor;
}

export interface Linked {
  files: FileDescriptor[];
  /** The symbols by full name, without a leading dot. */
  symbols: Map<string, ProtoSymbol>;
  failures: LinkFailure[];
}

const OPTIONS_TYPE = /^\.?google\.protobuf\.\w+Options$/;

const isNoOption = ({ extendee = '' }: FieldDescriptor): boolean => !OPTIONS_TYPE.test(extendee);

function symbolsOf(file: FileDescriptor): [string, ProtoSymbol][] {
  const found: [string, ProtoSymbol][] = [];
  const add = (
    scope: string | undefined,
    kind: ProtoSymbol['kind'],
    named: readonly { name: string }[] = [],
  ): void => {
    for (const { name } of named) found.push([qualified(scope, name), { kind, file }]);
  };
  const visit = (
    scope: string | undefined,
    { nestedType = [], enumType, extension }: Partial<MessageDescriptor>,
  ): void => {
    add(scope, 'message', nestedType);
    add(scope, 'enum', enumType);
    add(scope, 'extension', extension?.filter(isNoOption));
    for (const message of nestedType) visit(qualified(scope, message.name), message);
  };
  visit(file.package, { ...file, nestedType: file.messageType });
  add(file.package, 'service', file.service);
  for (const { name, method } of file.service ?? []) {
    add(qualified(file.package, name), 'method', method);
  }
  return found;
}

/** Looks up a type name, from the innermost scope outwards. */
function lookUp(
  name: string,
  scope: string | undefined,
  symbols: Linked['symbols'],
): [string, ProtoSymbol] | undefined {
  const parts = name.startsWith('.') ? [] : (scope?.split('.') ?? []);
  for (;;) {
    const candidate = qualified(parts.join('.'), name.replace(/^\./, ''));
    const symbol = symbols.get(candidate);
    if (symbol?.kind === 'message' || symbol?.kind === 'enum') return [candidate, symbol];
    if (!parts.length) return undefined;
    parts.pop();
  }
}

/** Resolves the type names of a file. Names that are not found are added to `missing`. */
function resolveFile(
  file: FileDescriptor,
  symbols: Linked['symbols'],
  missing: Set<string>,
): FileDescriptor {
  const used = new Set<string>();
  function resolve(name: string, scope: string | undefined): { name: string; type?: string } {
    const [full, symbol] = lookUp(name, scope, symbols) ?? [];
    if (!symbol) missing.add(name);
    else if (symbol.file !== file) used.add(symbol.file.name);
    return { name: `.${full}`, type: symbol && `TYPE_${symbol.kind.toUpperCase()}` };
  }
  const fields = (
    scope: string | undefined,
    all: readonly FieldDescriptor[] = [],
  ): FieldDescriptor[] =>
    all.filter(isNoOption).map((field) => {
      const target = field.typeName ? resolve(field.typeName, scope) : undefined;
      const extendee = field.extendee && resolve(field.extendee, scope).name;
      return { ...field, typeName: target?.name, type: field.type ?? target?.type, extendee };
    });
  const messages = (
    scope: string | undefined,
    all: readonly MessageDescriptor[] = [],
  ): MessageDescriptor[] =>
    all.map((message) => {
      const inner = qualified(scope, message.name);
      const { field, extension, nestedType } = message;
      return {
        ...message,
        field: fields(inner, field),
        extension: fields(inner, extension),
        nestedType: messages(inner, nestedType),
      };
    });
  const members = {
    messageType: messages(file.package, file.messageType),
    extension: fields(file.package, file.extension),
    service: file.service?.map((service) => ({
      ...service,
      method: service.method?.map((method) => ({
        ...method,
        inputType: resolve(method.inputType, file.package).name,
        outputType: resolve(method.outputType, file.package).name,
      })),
    })),
  };
  return { ...file, ...members, dependency: [...used], publicDependency: [], weakDependency: [] };
}

/**
 * Links files. If two define the same name, the earlier file stays. A file that fails is left out,
 * and so are the files that need it.
 */
export function link(inputs: readonly FileDescriptor[]): Linked {
  const symbols = new Map<string, ProtoSymbol>();
  const failures: LinkFailure[] = [];
  const names = new Set<string>();
  let kept = inputs.filter((file) => {
    const fileSymbols = symbolsOf(file);
    const [name, clash] =
      fileSymbols.map(([full]) => [full, symbols.get(full)] as const).find(([, other]) => other) ??
      [];
    if (name && clash) failures.push({ file, name, definedIn: clash.file });
    else for (const [full, symbol] of fileSymbols) symbols.set(full, symbol);
    return !clash;
  });
  // Descriptor sets of several projects may each have a "service.proto".
  for (const file of kept) {
    while (names.has(file.name)) file.name = `_/${file.name}`;
    names.add(file.name);
  }
  for (;;) {
    const broken = new Set<FileDescriptor>();
    const files = kept.map((file) => {
      const missing = new Set<string>();
      const result = resolveFile(file, symbols, missing);
      for (const name of missing) failures.push({ file, name });
      if (missing.size) broken.add(file);
      return result;
    });
    if (!broken.size) return { files, symbols, failures };
    kept = kept.filter((file) => !broken.has(file));
    for (const [name, { file }] of symbols) if (broken.has(file)) symbols.delete(name);
  }
}
