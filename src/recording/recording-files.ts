// Writes the files of readable recordings. A body file is there before the stub that names it, and
// each file is replaced in one step.
import { join } from 'node:path';
import { printJson } from '../base/json-print.js';
import {
  isJsonObject,
  listOf,
  sameJson,
  scalarText,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { FileStore } from '../catalog/file-store.js';
import type { Listing } from '../catalog/stub-layer.js';
import type { Scope } from '../instance/scope.js';
import { pathOf } from '../model/fields.js';
import type { BodyFolder } from '../workspace/body-folder.js';
import { statOf } from '../workspace/disk.js';
import { STUB_EXTENSION } from '../workspace/scan.js';
import { portablePath } from '../workspace/source.js';
import { printYaml } from '../workspace/yaml-document-edit.js';
import { BodyExtractor, withBodyInside } from './body-extractor.js';
import { RECORDED, type NewRecording } from './new-recording.js';

export type FileFormat = 'yaml' | 'json';

/** One reply is a stub's `response`, and several are its `responses`. */
function responseMembers(responses: JsonObject[]): Record<string, JsonValue | undefined> {
  if (responses.length > 1) return { response: undefined, responses };
  return { response: responses[0], responses: undefined };
}

export function responsesOf({ stub: { document } }: Listing): JsonObject[] {
  return (document.responses ? listOf(document.responses) : [document.response]).filter(
    isJsonObject,
  );
}

/**
 * Call its methods inside `Scope.inTurn`. A write gives the file's name as users see it, or throws
 * a ProblemError.
 */
export class RecordingFiles {
  private readonly store: FileStore;

  constructor(private readonly scope: Scope) {
    this.store = new FileStore(scope.folder.loader, scope.catalog, undefined);
  }

  /** The file that has the recording's name already, in either format. */
  existingFileOf({ name }: NewRecording): string | undefined {
    const [{ savesTo, label }] = this.scope.folder.loader.sources;
    const path = ['yaml', 'json']
      .map((ending) => join(savesTo, `${name}.${ending}`))
      .find((each) => statOf(each));
    return path && label(path);
  }

  async create(
    { name, head }: NewRecording,
    path: string,
    responses: JsonObject[],
    format: FileFormat,
  ): Promise<string> {
    const [{ savesTo, files, label }] = this.scope.folder.loader.sources;
    const extractor = new BodyExtractor(name, path);
    const document = withMembers(head, {
      request: isJsonObject(head.request) ? extractor.request(head.request) : undefined,
      ...responseMembers(responses.map((each) => extractor.response(each))),
    });
    for (const [bodyName, bytes] of extractor.files) this.writeBody(files, bodyName, bytes);
    const file = join(savesTo, `${name}.${format}`);
    await this.store.put(
      file,
      format === 'json' ? `${printJson(document, '  ')}\n` : printYaml(document),
    );
    return label(file);
  }

  /** The rest of the file stays as it is: the request, comments and other stubs. */
  async replaceResponses(listing: Listing, responses: JsonObject[]): Promise<string> {
    const { stub, file, position } = listing;
    const { base, files, label } = this.scope.folder.loader.sourceOf(file.path);
    const place = portablePath(base, file.path).replace(STUB_EXTENSION, '');
    const stem = place.startsWith(RECORDED) ? place : RECORDED + place;
    const extractor = new BodyExtractor(
      position ? `${stem}-${position + 1}` : stem,
      pathOf(stub.route.text),
    );
    const extracted = (response: JsonObject, index: number): JsonObject => {
      const old = responsesOf(listing)[index] ?? {};
      const name = scalarText(old.bodyFileName);
      if (name === undefined || name.startsWith(RECORDED)) return extractor.response(response);
      if (sameJson(withBodyInside(old, files), response)) return old;
      return extractor.response(response, this.usesOf(name) === 1 ? name : undefined);
    };
    const document = withMembers(stub.document, responseMembers(responses.map(extracted)));
    for (const [name, bytes] of extractor.files) this.writeBody(files, name, bytes);
    await this.store.replace(this.current(listing), document);
    this.removeUnusedBodies(listing);
    return label(file.path);
  }

  async remove(listing: Listing): Promise<void> {
    await this.store.remove(this.current(listing));
    this.removeUnusedBodies(listing);
  }

  /** Without bytes, the file is removed. Other replicas are told of the change. */
  private writeBody(files: BodyFolder, name: string, bytes: Buffer | undefined): void {
    files.write(name, bytes, this.scope.folder.loader.beforeWrite);
  }

  /** The stub's listing as it is now, since an earlier write may have compiled its file anew. */
  private current(listing: Listing): Listing {
    const { stub, file } = listing;
    return (
      this.scope.catalog.listingsOf(file.path).find((each) => each.stub.id === stub.id) ?? listing
    );
  }

  private usesOf(name: string): number {
    const { listings } = this.scope.catalog.authored;
    return listings.flatMap(({ stub }) => stub.files).filter((use) => use.name === name).length;
  }

  private removeUnusedBodies({ stub, file }: Listing): void {
    const { files } = this.scope.folder.loader.sourceOf(file.path);
    for (const { name } of stub.files) {
      if (name.startsWith(RECORDED) && !this.usesOf(name)) this.writeBody(files, name, undefined);
    }
  }
}
