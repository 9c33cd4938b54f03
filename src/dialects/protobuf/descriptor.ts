// The parts of descriptor.proto that mockctl reads. Other members pass through.
import descriptor from 'protobufjs/ext/descriptor.js';

interface Named {
  name: string;
  options?: object | undefined;
}

export interface FieldDescriptor extends Named {
  number: number;
  label: string;
  /** Missing until `typeName` is resolved. */
  type?: string | undefined;
  typeName?: string | undefined;
  extendee?: string | undefined;
  jsonName?: string | undefined;
  defaultValue?: string | undefined;
  oneofIndex?: number | undefined;
  proto3Optional?: boolean | undefined;
}

export interface EnumDescriptor extends Named {
  value?: { name: string; number: number }[];
}

export interface MessageDescriptor extends Named {
  field?: FieldDescriptor[];
  extension?: FieldDescriptor[];
  nestedType?: MessageDescriptor[];
  enumType?: EnumDescriptor[];
  oneofDecl?: Named[];
  extensionRange?: { start: number; end: number }[] | undefined;
}

export interface MethodDescriptor extends Named {
  inputType: string;
  outputType: string;
  clientStreaming?: boolean | undefined;
  serverStreaming?: boolean | undefined;
}

export interface ServiceDescriptor extends Named {
  method?: MethodDescriptor[];
}

export interface FileDescriptor extends Named {
  package?: string | undefined;
  dependency?: string[];
  publicDependency?: number[];
  weakDependency?: number[];
  messageType?: MessageDescriptor[];
  enumType?: EnumDescriptor[];
  extension?: FieldDescriptor[];
  service?: ServiceDescriptor[];
  syntax?: string;
  edition?: string | undefined;
}

const { FileDescriptorProto, FileDescriptorSet } = descriptor;

export function readDescriptorSet(bytes: Buffer): FileDescriptor[] {
  const set = FileDescriptorSet.toObject(FileDescriptorSet.decode(bytes), {
    enums: String,
    longs: String,
  });
  return (set as { file?: FileDescriptor[] }).file ?? [];
}

export const encodeFile = (file: FileDescriptor): Uint8Array =>
  FileDescriptorProto.encode(FileDescriptorProto.fromObject(file)).finish();

export const encodeSet = (file: readonly FileDescriptor[]): Uint8Array =>
  FileDescriptorSet.encode(FileDescriptorSet.fromObject({ file })).finish();

export const qualified = (scope: string | undefined, name: string): string =>
  scope ? `${scope}.${name}` : name;
