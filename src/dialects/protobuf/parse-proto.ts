// Turns a .proto file into the descriptor that protoc would give, with type names as they are
// written. protobufjs has `toDescriptor`, but that merges the files of a package, and reflection
// clients refuse its result.
import protobuf from 'protobufjs';
import type {
  EnumDescriptor,
  FieldDescriptor,
  FileDescriptor,
  MessageDescriptor,
  ServiceDescriptor,
} from './descriptor.js';

/** protobufjs's JSON for a field. */
interface FieldNode {
  id: number;
  type: string;
  rule?: string;
  keyType?: string;
  extend?: string;
  protoName?: string;
  options?: Record<string, unknown>;
}

/** protobufjs's JSON for a package, a message, an enum, a service or an extension. */
export interface Node extends Partial<FieldNode> {
  nested?: Record<string, Node>;
  edition?: string;
  fields?: Record<string, FieldNode>;
  oneofs?: Record<string, { oneof: string[] }>;
  extensions?: number[][];
  group?: boolean;
  values?: Record<string, number>;
  methods?: Record<string, protobuf.IMethod>;
}

const SCALAR = /^(double|float|[us]?int(32|64)|s?fixed(32|64)|bool|string|bytes)$/;

const camelCase = (name: string): string =>
  name.replace(/_+(.?)/g, (_, letter: string) => letter.toUpperCase());

/**
 * The options that are kept. Others mean nothing to a mock, and custom ones would need the files
 * that define them.
 */
const KEPT_OPTIONS = /^(packed|deprecated|allow_alias|features)$/;

function optionsOf(options: object | undefined, kept = KEPT_OPTIONS): object | undefined {
  const known = Object.entries(options ?? {})
    .filter(([key]) => kept.test(key))
    .map(([key, value]): [string, unknown] => [
      camelCase(key),
      key === 'features' ? optionsOf(value as object, /^\w+$/) : value,
    ]);
  return known.length ? Object.fromEntries(known) : undefined;
}

function typeOf(type: string): Pick<FieldDescriptor, 'type' | 'typeName'> {
  return SCALAR.test(type) ? { type: `TYPE_${type.toUpperCase()}` } : { typeName: type };
}

function defaultOf({ type, options }: FieldNode): string | undefined {
  const value = options?.default as string | number | boolean | undefined;
  if (typeof value === 'number') {
    return String(value).replace('Infinity', 'inf').replace('NaN', 'nan');
  }
  if (type !== 'bytes') return value?.toString();
  return value
    ?.toString()
    .replace(/[^\w ]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`);
}

function fieldOf(key: string, field: FieldNode, siblings: Node['nested']): FieldDescriptor {
  const { id, type, rule = 'optional', extend, options, protoName = key } = field;
  const isGroup = siblings?.[type]?.group;
  const name = isGroup ? type.toLowerCase() : protoName;
  return {
    name,
    number: id,
    label: `LABEL_${rule.toUpperCase()}`,
    extendee: extend,
    ...typeOf(type),
    ...(isGroup && { type: 'TYPE_GROUP' }),
    jsonName: (options?.json_name as string | undefined) ?? camelCase(name),
    defaultValue: defaultOf(field),
    proto3Optional: options?.proto3_optional ? true : undefined,
    options: optionsOf(options),
  };
}

function mapEntryOf(name: string, { keyType = '', type }: FieldNode): MessageDescriptor {
  return {
    name: camelCase(`_${name}_entry`),
    field: [fieldOf('key', { id: 1, type: keyType }, {}), fieldOf('value', { id: 2, type }, {})],
    options: { mapEntry: true },
  };
}

function messageOf(name: string, node: Node): MessageDescriptor {
  const { fields = {}, oneofs = {}, nested } = node;
  const { messageType: nestedType, enumType, extension } = membersOf(node);
  // The synthetic oneofs that stand for `optional` must come last.
  const isSynthetic = ([, { oneof }]: [string, { oneof: string[] }]): number =>
    Number(!!fields[oneof[0] ?? '']?.options?.proto3_optional);
  const groups = Object.entries(oneofs).sort((a, b) => isSynthetic(a) - isSynthetic(b));
  const field = Object.entries(fields).map(([key, written]): FieldDescriptor => {
    const entry = written.keyType ? mapEntryOf(key, written) : undefined;
    if (entry) nestedType.push(entry);
    const oneofIndex = groups.findIndex(([, { oneof }]) => oneof.includes(key));
    const descriptor = fieldOf(
      key,
      entry ? { ...written, rule: 'repeated', type: entry.name } : written,
      nested,
    );
    return oneofIndex < 0 ? descriptor : { ...descriptor, oneofIndex };
  });
  return {
    name,
    field,
    nestedType,
    enumType,
    extension,
    options: optionsOf(node.options),
    oneofDecl: groups.map(([group]) => ({ name: group })),
    extensionRange: node.extensions?.map(([start = 0, last = 0]) => ({ start, end: last + 1 })),
  };
}

function enumOf(name: string, { values = {}, options }: Node): EnumDescriptor {
  return {
    name,
    value: Object.entries(values).map(([key, number]) => ({ name: key, number })),
    options: optionsOf(options),
  };
}

function serviceOf(name: string, { methods = {} }: Node): ServiceDescriptor {
  const method = Object.entries(methods).map(([key, each]) => ({
    name: key,
    inputType: each.requestType,
    outputType: each.responseType,
    clientStreaming: each.requestStream,
    serverStreaming: each.responseStream,
  }));
  return { name, method };
}

function membersOf({
  nested = {},
}: Node): Required<Pick<FileDescriptor, 'messageType' | 'enumType' | 'extension' | 'service'>> {
  const describeNodesWith = <T>(key: keyof Node, describe: (name: string, node: Node) => T): T[] =>
    Object.entries(nested).flatMap(([name, node]) => (node[key] ? [describe(name, node)] : []));
  return {
    messageType: describeNodesWith('fields', messageOf),
    enumType: describeNodesWith('values', enumOf),
    extension: describeNodesWith('extend', (name, node) =>
      fieldOf(name, node as FieldNode, nested),
    ),
    service: describeNodesWith('methods', serviceOf),
  };
}

export function describeFile(
  name: string,
  packageName: string | undefined,
  root: Node,
): FileDescriptor {
  const scope =
    packageName?.split('.').reduce((outer, part) => outer.nested?.[part] ?? {}, root) ?? root;
  const edition = Object.values(scope.nested ?? {})[0]?.edition ?? 'proto3';
  const dialect = edition.startsWith('proto')
    ? { syntax: edition }
    : { syntax: 'editions', edition: `EDITION_${edition}` };
  return {
    name,
    package: packageName,
    ...membersOf(scope),
    ...dialect,
    options: optionsOf(scope.options),
  };
}

/**
 * Parses a .proto file, and lists its imports in `dependency`. Throws protobufjs's error, which
 * names the line.
 */
export function parseProto(name: string, text: string): FileDescriptor {
  const {
    root,
    package: packageName,
    imports = [],
  } = protobuf.parse(text, new protobuf.Root(), { keepCase: true });
  return { ...describeFile(name, packageName, root.toJSON()), dependency: imports };
}
