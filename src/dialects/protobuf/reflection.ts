// Server reflection, by which grpcurl, Postman and the like learn the services.
import { parseJson } from '../../base/json-parse.js';
import { GRPC_STATUSES, type MessageType } from '../../model/grpc.js';
import {
  encodeFile,
  type FieldDescriptor,
  type FileDescriptor,
  type MessageDescriptor,
} from './descriptor.js';
import type { Linked } from './link.js';
import { parseProto } from './parse-proto.js';

const DEFINITION = `
  service ServerReflection {
    rpc ServerReflectionInfo(stream ServerReflectionRequest) returns (stream ServerReflectionResponse);
  }
  message ServerReflectionRequest {
    string host = 1;
    oneof message_request {
      string file_by_filename = 3; string file_containing_symbol = 4; ExtensionRequest file_containing_extension = 5;
      string all_extension_numbers_of_type = 6; string list_services = 7;
    }
  }
  message ServerReflectionResponse {
    string valid_host = 1;
    ServerReflectionRequest original_request = 2;
    oneof message_response {
      FileDescriptorResponse file_descriptor_response = 4; ExtensionNumberResponse all_extension_numbers_response = 5;
      ListServiceResponse list_services_response = 6; ErrorResponse error_response = 7;
    }
  }
  message ExtensionRequest { string containing_type = 1; int32 extension_number = 2; }
  message FileDescriptorResponse { repeated bytes file_descriptor_proto = 1; }
  message ExtensionNumberResponse { string base_type_name = 1; repeated int32 extension_number = 2; }
  message ListServiceResponse { repeated ServiceResponse service = 1; }
  message ServiceResponse { string name = 1; }
  message ErrorResponse { int32 error_code = 1; string error_message = 2; }`;

export const REFLECTION_FILES: readonly FileDescriptor[] = ['v1', 'v1alpha'].map((version) =>
  parseProto(
    `grpc/reflection/${version}/reflection.proto`,
    `syntax = "proto3"; package grpc.reflection.${version}; ${DEFINITION}`,
  ),
);

export const REFLECTION_PATH =
  /^\/grpc\.reflection\.v1(alpha)?\.ServerReflection\/ServerReflectionInfo$/;

interface Question {
  host?: string;
  fileByFilename?: string;
  fileContainingSymbol?: string;
  fileContainingExtension?: { containingType?: string; extensionNumber?: number };
  allExtensionNumbersOfType?: string;
  listServices?: string;
}

function extensionsOf(file: FileDescriptor, type = ''): FieldDescriptor[] {
  const within = ({
    extension = [],
    nestedType = [],
  }: Partial<MessageDescriptor>): FieldDescriptor[] => extension.concat(nestedType.flatMap(within));
  return within({ ...file, nestedType: file.messageType }).filter(
    ({ extendee }) => extendee === `.${type}`,
  );
}

function fileAskedFor(question: Question, { files, symbols }: Linked): string | undefined {
  const {
    fileByFilename,
    fileContainingSymbol: symbol,
    fileContainingExtension: extension,
  } = question;
  if (extension) {
    const { containingType, extensionNumber } = extension;
    return files.find((file) =>
      extensionsOf(file, containingType).some(({ number }) => number === extensionNumber),
    )?.name;
  }
  if (symbol === undefined) return fileByFilename;
  const name = symbol.replace(/^\./, '');
  // A field or an enum's value is in the file of what holds it.
  const holder = symbols.get(name.replace(/\.\w+$/, ''));
  return (symbols.get(name) ?? (holder?.kind === 'service' ? undefined : holder))?.file.name;
}

function answerTo(question: Question, linked: Linked): object {
  const { files, symbols } = linked;
  const { allExtensionNumbersOfType: baseTypeName } = question;
  if (question.listServices !== undefined) {
    const service = [...symbols].flatMap(([name, { kind }]) =>
      kind === 'service' ? [{ name }] : [],
    );
    return { listServicesResponse: { service } };
  }
  if (baseTypeName !== undefined && symbols.has(baseTypeName)) {
    const extensionNumber = files
      .flatMap((file) => extensionsOf(file, baseTypeName))
      .map(({ number }) => number);
    return { allExtensionNumbersResponse: { baseTypeName, extensionNumber } };
  }
  const wanted = new Set([fileAskedFor(question, linked)]);
  const fileDescriptorProto: string[] = [];
  for (const name of wanted) {
    const file = files.find((each) => each.name === name);
    if (file) fileDescriptorProto.push(Buffer.from(encodeFile(file)).toString('base64'));
    for (const dependency of file?.dependency ?? []) wanted.add(dependency);
  }
  if (fileDescriptorProto.length) return { fileDescriptorResponse: { fileDescriptorProto } };
  return {
    errorResponse: {
      errorCode: GRPC_STATUSES.indexOf('NOT_FOUND'),
      errorMessage: 'No file in grpc/ has it.',
    },
  };
}

export function reflectionHandler(
  linked: Linked,
  request: MessageType,
  response: MessageType,
): (bytes: Buffer) => Buffer {
  return (bytes) => {
    const question = JSON.parse(request.toJson(bytes)) as Question;
    const answer = {
      validHost: question.host,
      originalRequest: question,
      ...answerTo(question, linked),
    };
    return response.fromJson(parseJson(JSON.stringify(answer)));
  };
}
