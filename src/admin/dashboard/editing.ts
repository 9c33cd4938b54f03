// Converts between stubs and the text in the dashboard's editor, which is JSON or YAML.
import { printJson } from '../../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  objectOf,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import {
  errorProblem,
  isError,
  ProblemError,
  problemsOf,
  type Problem,
} from '../../base/problem.js';
import type { Listing } from '../../catalog/stub-layer.js';
import type { Scope } from '../../instance/scope.js';
import type { Exchange } from '../../model/events.js';
import type { Stub } from '../../model/stub.js';
import { exactPattern } from '../../recording/new-recording.js';
import { PatternRedactor } from '../../recording/pattern-redactor.js';
import { Redactor } from '../../recording/redactor.js';
import { readDocuments, type SourceDocument } from '../../workspace/documents.js';
import { printYaml } from '../../workspace/yaml-document-edit.js';

/** The file name that is given to problems in the editor's text. */
const EDITOR = 'editor';

const MATCHED_BYTES = 32 * 1024;

/** The stub as text: JSON if its author wrote JSON, or else YAML, which is easier to type. */
export function editableText(document: JsonObject, { file, stub }: Listing): string {
  const shown = withMembers(document, {
    id: undefined,
    uuid: undefined,
    insertionIndex: undefined,
  });
  const isJson = file.origin === 'authored' && /\.json$/i.test(stub.location?.file ?? '');
  return isJson ? `${printJson(shown, '  ')}\n` : printYaml(shown);
}

/** Drafts a stub that matches the request, with wildcards for secrets as in a recording. */
export function draftFor({ request: original, receivedAt }: Exchange, { options }: Scope): string {
  const isLarge = (original.body?.bytes.length ?? 0) > MATCHED_BYTES;
  const request = original.changed({ body: isLarge ? undefined : original.body?.bytes });
  original.forgetParsed();
  const redactor = new Redactor(options.fieldRules);
  redactor.learnFrom(request);
  redactor.redactKnownEverywhere();
  const exact = new PatternRedactor(redactor, request, receivedAt).redact(
    exactPattern(request, []),
  );
  const pattern = isLarge ? withMembers(exact, { bodyPatterns: undefined }) : exact;
  const headers = request.isGrpc ? undefined : objectOf({ 'Content-Type': 'application/json' });
  const response = objectOf({ status: 200, headers, jsonBody: jsonObject() });
  const note = isLarge ? '# The body is too large to write out, so any body matches.\n' : '';
  return note + printYaml(objectOf({ request: pattern, response }));
}

function read(text: string, warnings: Problem[]): SourceDocument {
  const [document, next] = readDocuments(text, EDITOR, warnings, !/^\s*\{/.test(text));
  if (document && !next) return document;
  const message = next ? 'This is a second document.' : 'The text is empty.';
  throw new ProblemError(
    errorProblem(
      'not-a-stub',
      message,
      'Write one stub, with "request" and "response".',
      next?.locate([]),
    ),
  );
}

export async function vetText(text: string, scope: Scope): Promise<readonly Problem[]> {
  try {
    const warnings: Problem[] = [];
    const { value, locate } = read(text, warnings);
    return [...warnings, ...(await scope.changes.vet(value, locate))].sort(
      (a, b) => (a.line ?? 0) - (b.line ?? 0),
    );
  } catch (error) {
    return problemsOf(error);
  }
}

export interface SaveOptions {
  /** The id of the stub to replace. Missing for a new stub. */
  id: string | undefined;
  revision: string | undefined;
  isPersistent: boolean;
}

/** Adds or replaces a stub from the editor's text. Throws a ProblemError. */
export async function saveText(
  text: string,
  { id, revision, isPersistent }: SaveOptions,
  scope: Scope,
): Promise<Stub> {
  const problems = await vetText(text, scope);
  if (problems.some(isError)) throw new ProblemError(...problems);
  const { value } = read(text, []);
  const document: JsonValue =
    isPersistent && isJsonObject(value) ? withMembers(value, { persistent: true }) : value;
  return id === undefined
    ? scope.changes.add(document)
    : scope.changes.edit(id, document, revision);
}
