import protobuf from 'protobufjs';
import descriptorTypes from 'protobufjs/google/protobuf/descriptor.json' with { type: 'json' };
import type { FileDescriptor } from './descriptor.js';
import { describeFile, type Node } from './parse-proto.js';

const COMMON = ['any', 'duration', 'empty', 'field_mask', 'struct', 'timestamp', 'wrappers'];

/** Restores the snake_case names of fields, since protobufjs has some under their JSON names. */
function withProtoNames(node: Node): Node {
  const snakeCase = (name: string): string =>
    name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
  const mapped = <T>(
    members: Record<string, T> | undefined,
    change: (member: T, key: string) => T,
  ): Record<string, T> | undefined =>
    members &&
    Object.fromEntries(Object.entries(members).map(([key, member]) => [key, change(member, key)]));
  return {
    ...node,
    nested: mapped(node.nested, withProtoNames),
    fields: mapped(node.fields, (field, key) => ({ ...field, protoName: snakeCase(key) })),
  };
}

function wellKnown(name: string, types: (file: string) => unknown): FileDescriptor {
  const file = `google/protobuf/${name}.proto`;
  return describeFile(file, 'google.protobuf', withProtoNames(types(file) as Node));
}

/** The files that come with protoc. */
export const WELL_KNOWN_FILES: readonly FileDescriptor[] = [
  ...COMMON.map((name) => wellKnown(name, (file) => protobuf.common.get(file))),
  wellKnown('descriptor', () => descriptorTypes),
];
