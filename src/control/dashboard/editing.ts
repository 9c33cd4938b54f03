// Between stubs and the text in the dashboard's editor, which is JSON or YAML.
import type { Exchange } from '../../model/events.js';
import { printJson } from '../../model/json-print.js';
import { isJsonObject, jsonObject, objectOf, withMembers, type JsonObject, type JsonValue } from '../../model/json.js';
import { withLazyModules } from '../../model/lazy.js';
import { errorProblem, isError, ProblemError, problemsOf, type Problem } from '../../model/problem.js';
import type { Stub } from '../../model/stub.js';
import { readDocuments, type SourceDocument } from '../../workspace/documents.js';
import { printYaml } from '../../workspace/yaml-document-edit.js';
import type { Operations } from '../operations.js';
import { exactPattern } from '../recording/new-recording.js';
import { PatternOpener } from '../recording/open-pattern.js';
import { Redactor } from '../recording/redactor.js';
import type { Listing } from '../shelf.js';

/** The file of the problems that are in the editor's text. */
const EDITOR = 'editor';

/** As its author wrote it, and else in YAML, which is easier to type. */
export function editableText(document: JsonObject, { file, stub }: Listing): string {
  const shown = withMembers(document, { id: undefined, uuid: undefined, insertionIndex: undefined });
  const isJson = file.origin === 'authored' && /\.json$/i.test(stub.location?.file ?? '');
  return isJson ? `${printJson(shown, '  ')}\n` : printYaml(shown);
}

/** It matches the request, and leaves its secrets open as a recording does. */
export function draftFor({ request, receivedAt }: Exchange, { options }: Operations): string {
  const redactor = new Redactor(options.fieldRules);
  redactor.learnFrom(request);
  redactor.sweepForKnown();
  const pattern = new PatternOpener(redactor, request, receivedAt).open(exactPattern(request, []));
  request.forgetParsed();
  const headers = request.isGrpc ? undefined : objectOf({ 'Content-Type': 'application/json' });
  return printYaml(
    objectOf({ request: pattern, response: objectOf({ status: 200, headers, jsonBody: jsonObject() }) }),
  );
}

async function read(text: string, warnings: Problem[]): Promise<SourceDocument> {
  const [document, next] = await withLazyModules(() => readDocuments(text, EDITOR, warnings, !/^\s*\{/.test(text)));
  if (document && !next) return document;
  const message = next ? 'This is a second document.' : 'The text is empty.';
  throw new ProblemError(
    errorProblem('not-a-stub', message, 'Write one stub, with "request" and "response".', next?.locate([])),
  );
}

export async function vetText(text: string, operations: Operations): Promise<readonly Problem[]> {
  try {
    const warnings: Problem[] = [];
    const { value, locate } = await read(text, warnings);
    return [...warnings, ...(await operations.vetStub(value, locate))];
  } catch (error) {
    return problemsOf(error);
  }
}

/** Adds it, or with `id` replaces that stub. Throws a ProblemError. */
export async function saveText(
  text: string,
  id: string | undefined,
  isPersistent: boolean,
  operations: Operations,
): Promise<Stub> {
  const errors = (await vetText(text, operations)).filter(isError);
  if (errors.length) throw new ProblemError(...errors);
  const { value } = await read(text, []);
  const document: JsonValue = isPersistent && isJsonObject(value) ? withMembers(value, { persistent: true }) : value;
  return id === undefined ? operations.addStub(document) : operations.editStub(id, document);
}
