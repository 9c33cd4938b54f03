// Turns the files in grpc/ into the methods that can be served.
import protobuf from 'protobufjs';
import { decodeFile } from '../../base/file-encoding.js';
import {
  errorProblem,
  messageOf,
  ProblemError,
  warningProblem,
  type Problem,
} from '../../base/problem.js';
import { positionsIn } from '../../base/span.js';
import { closestName, shorten } from '../../base/text.js';
import type { GrpcMethod, GrpcMethods } from '../../model/grpc.js';
import {
  encodeFile,
  encodeSet,
  qualified,
  readDescriptorSet,
  type FileDescriptor,
} from './descriptor.js';
import { link, type Linked, type LinkFailure } from './link.js';
import { messageType } from './message-type.js';
import { parseProto } from './parse-proto.js';
import { reflectionHandler, REFLECTION_FILES, REFLECTION_PATH } from './reflection.js';
import { WELL_KNOWN_FILES } from './well-known.js';

/** What one file on disk defines. */
export interface Definitions {
  label: string;
  /** Missing for a descriptor set. */
  text?: string;
  files: readonly FileDescriptor[];
}

function readSet(bytes: Buffer, label: string): Definitions {
  try {
    const files = readDescriptorSet(bytes);
    if (files.length && files.every(({ name }) => name)) return { label, files };
  } catch {
    // Reported below, since the decoder's own words help nobody.
  }
  const fix =
    'Make it with protoc --descriptor_set_out or buf build, or use the .proto files themselves.';
  throw new ProblemError(
    errorProblem('bad-proto', 'The file is not a descriptor set.', fix, { file: label }),
  );
}

/**
 * Reads a .proto file or a descriptor set. `name` is the path inside grpc/. Throws a ProblemError.
 */
export function readDefinitions(name: string, bytes: Buffer, label: string): Definitions {
  if (!/\.proto$/i.test(name)) return readSet(bytes, label);
  const { text } = decodeFile(bytes, label);
  try {
    return { label, text, files: [parseProto(name, text)] };
  } catch (error) {
    const [, cause = '', line] = /^(.*?)(?: \(line (\d+)\))?$/s.exec(messageOf(error)) ?? [];
    const message = `The file is not valid protobuf: ${shorten(cause, 200)}.`;
    const at = { file: label, line: line ? Number(line) : undefined };
    throw new ProblemError(
      errorProblem('bad-proto', message, line ? 'Correct it there.' : 'Correct it.', at),
    );
  }
}

function fixFor(
  { file, name }: LinkFailure,
  { symbols }: Linked,
  descriptors: readonly FileDescriptor[],
): string {
  const baseName = (path: string): string => path.replace(/.*\//, '');
  const absent = file.dependency?.filter(
    (path) => !descriptors.some((other) => baseName(other.name) === baseName(path)),
  );
  const meant = closestName(
    name,
    new Set(
      Array.from(symbols.keys(), (full) => (name.includes('.') ? full : full.replace(/.*\./, ''))),
    ),
  );
  if (absent?.length) {
    return `Put the file that defines it into grpc/. These imports are not there: ${absent.join(', ')}.`;
  }
  return meant && meant !== name
    ? `Did you mean "${meant}"?`
    : 'Define it, or correct the errors of the file that does.';
}

function methodsOf(linked: Linked): GrpcMethods {
  const root = protobuf.Root.fromDescriptor(encodeSet(linked.files));
  const methods = new Map<string, GrpcMethod>();
  for (const file of linked.files) {
    for (const service of file.service ?? []) {
      for (const {
        name,
        inputType,
        outputType,
        clientStreaming,
        serverStreaming,
      } of service.method ?? []) {
        const path = `/${qualified(file.package, service.name)}/${name}`;
        const request = messageType(root.lookupType(inputType));
        const response = messageType(root.lookupType(outputType));
        const builtIn = REFLECTION_PATH.test(path)
          ? reflectionHandler(linked, request, response)
          : undefined;
        methods.set(path, {
          request,
          response,
          streamsRequests: !!clientStreaming,
          streamsResponses: !!serverStreaming,
          builtIn,
        });
      }
    }
  }
  return methods;
}

export interface Compiled {
  methods: GrpcMethods;
  problems: Problem[];
  /** The files that use an undefined type. */
  broken: Set<Definitions>;
}

/**
 * Links all definitions into methods. The earlier of two definitions of a name wins. Throws a
 * ProblemError.
 */
export function compileDefinitions(all: readonly Definitions[]): Compiled {
  // The files are copied, since linking may rename them.
  const origins = new Map(
    all.flatMap((origin) => origin.files.map((file) => [{ ...file }, origin] as const)),
  );
  const descriptors = [
    ...origins.keys(),
    ...[...WELL_KNOWN_FILES, ...REFLECTION_FILES].map((file) => ({ ...file })),
  ];
  const linked = link(descriptors);
  const problems: Problem[] = [];
  const broken = new Set<Definitions>();
  for (const failure of linked.failures) {
    const { file, name, definedIn } = failure;
    const origin = origins.get(failure.file);
    if (!origin) continue;
    const word = (definedIn ? name.replace(/.*\./, '') : name).replaceAll('.', '\\.');
    const offset =
      origin.text
        ?.replace(/\/\/.*|\/\*[^]*?\*\//g, (comment) => ' '.repeat(comment.length))
        .search(new RegExp(`(?<![\\w.])${word}\\b`)) ?? -1;
    const at = { file: origin.label, ...(offset >= 0 && positionsIn(origin.text ?? '')(offset)) };
    if (!definedIn) {
      broken.add(origin);
      problems.push(
        errorProblem(
          'bad-proto',
          `The type ${name.replace(/^\./, '')} is not defined.`,
          fixFor(failure, linked, descriptors),
          at,
        ),
      );
    } else if (!isCopy(file, origin, definedIn, origins.get(definedIn))) {
      const subject = origin.text ? 'The file' : `Its ${file.name}`;
      const message = `${subject} is left out, because ${origins.get(definedIn)?.label} defines ${name} too.`;
      problems.push(warningProblem('bad-proto', message, 'Keep one of them.', at));
    }
  }
  try {
    return { methods: methodsOf(linked), problems, broken };
  } catch (error) {
    const message = `The definitions in grpc/ do not fit together: ${shorten(messageOf(error), 200)}.`;
    throw new ProblemError(
      ...problems,
      errorProblem('bad-proto', message, 'Correct them. protoc or buf lint says more.'),
    );
  }
}

/**
 * Whether a file is only a second copy of another. That is common, since each descriptor set
 * includes the files that it imports.
 */
function isCopy(
  file: FileDescriptor,
  { text }: Definitions,
  other: FileDescriptor,
  itsOrigin: Definitions | undefined,
): boolean {
  if (text !== undefined || file.name !== other.name) return false;
  return (
    file.name.startsWith('google/') ||
    (itsOrigin?.text === undefined && Buffer.compare(encodeFile(file), encodeFile(other)) === 0)
  );
}
