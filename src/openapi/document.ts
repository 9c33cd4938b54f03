// Reads a description in OpenAPI 2.0, 3.0 or 3.1 as a list of operations that no longer differ by
// version.
import {
  isJsonObject,
  jsonObject,
  listOf,
  membersOf,
  objectOf,
  scalarText,
  textsIn,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import type { Site } from '../base/site.js';
import { suggestName } from '../base/text.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import { References } from './references.js';

export interface Media {
  type: string;
  schema: JsonValue | undefined;
  /** The examples by name, in the order in which they are written. */
  examples: Map<string, JsonValue | Buffer>;
  /** The styles of a form's fields. */
  encoding?: JsonObject;
}

export interface Parameter extends Media {
  name: string;
  /** `path`, `query`, `header` or `cookie`. */
  place: string;
  isRequired: boolean;
  /** A style of OpenAPI 3, or `tabDelimited`. It is ignored if `type` names a media type. */
  style: string;
  explodes: boolean;
  allowsEmpty: boolean;
}

export interface Response {
  /** A number, a range such as `2XX`, or `default`. */
  status: string;
  headers: Parameter[];
  content: Media[];
}

export interface Operation {
  /** The operationId, or else the method and the path. */
  id: string;
  method: string;
  /** The path as the description has it, without the base path. */
  path: string;
  basePaths: string[];
  parameters: Parameter[];
  body: { isRequired: boolean; content: Media[] } | undefined;
  /** The security alternatives. A request must meet all the schemes of one of them. */
  security: JsonObject[][];
  responses: Response[];
  definition: JsonObject;
  site: Site;
}

export const METHODS = [
  'get',
  'put',
  'post',
  'delete',
  'options',
  'head',
  'patch',
  'trace',
  'query',
];
const PLACES = ['path', 'query', 'header', 'cookie'];
const STYLES: Partial<Record<string, string>> = {
  ssv: 'spaceDelimited',
  pipes: 'pipeDelimited',
  tsv: 'tabDelimited',
};
const FORMS = ['application/x-www-form-urlencoded', 'multipart/form-data'];

function basePathOf(url: string): string {
  const path = url.replace(/^([\w{}]*:)?\/\/[^/]*|^[^/.][^/]*[.:][^/]*|[?#].*/g, '');
  return path.replace(/^\.?\/*/, '/').replace(/\/+$/, '');
}

/** Extracts a parameter's schema. Version 2 has its keywords in the parameter itself. */
function schemaOfVersion2(parameter: JsonObject): JsonObject {
  const isEmptyRefused = parameter.allowEmptyValue === false && parameter.minLength === undefined;
  return withMembers(parameter, { required: undefined, ...(isEmptyRefused && { minLength: 1 }) });
}

const versionOf = (document: JsonValue): string | undefined =>
  scalarText(valueAt(document, ['openapi']) ?? valueAt(document, ['swagger']));

/** Fails the site if the document is no description, and warns of an unknown version. */
function rootOf(document: JsonValue, site: Site): JsonObject {
  const version = versionOf(document);
  if (!isJsonObject(document) || version === undefined) {
    const predicate = 'is not a usable OpenAPI description: it lacks the key "openapi".';
    site.fail('bad-openapi', predicate, 'Give a whole description.');
  }
  if (!/^(2|3)(\.|$)/.test(version)) {
    const key = document.openapi === undefined ? 'swagger' : 'openapi';
    site
      .at(key)
      .warn('bad-openapi', `is ${version}, which mockctl does not know.`, 'Use 2.0, 3.0 or 3.1.');
  }
  return document;
}

export class OpenApi {
  readonly version: string;
  readonly operations: Operation[];

  /**
   * Reads a description with the files and URLs that it names. Warns of the parts that it passes
   * over, and fails the site if the document is no description at all.
   */
  static async read(document: JsonValue, site: Site, file: ReferencedFiles): Promise<OpenApi> {
    const root = rootOf(document, site);
    return new OpenApi(root, site, await References.read(root, site, file));
  }

  /** Works like `read`, for a description that may name nothing outside itself. */
  static whole(document: JsonValue, site: Site): OpenApi {
    const root = rootOf(document, site);
    return new OpenApi(root, site, References.whole(root, site));
  }

  private constructor(
    readonly root: JsonObject,
    readonly site: Site,
    readonly references: References,
  ) {
    this.version = versionOf(root) ?? '';
    const paths = this.references.follow(root.paths, site.at('paths'));
    this.operations = Object.entries(paths.value)
      .filter(([path]) => !path.startsWith('x-'))
      .flatMap(([path, item]) => this.operationsAt(path, item, paths.site.at(path)));
    this.references.flaws.report();
  }

  /** What a value stands for, past any references. Anything but an object gives an empty one. */
  object(value: JsonValue | undefined): JsonObject {
    return this.references.follow(value).value;
  }

  private get isVersion2(): boolean {
    return this.root.openapi === undefined;
  }

  private flaw(kind: string, site: Site, predicate: string, fix: string): void {
    this.references.flaws.add(kind, () => site, predicate, fix);
  }

  private operationsAt(path: string, pathItem: JsonValue, at: Site): Operation[] {
    if (!path.startsWith('/')) {
      this.flaw('path', at, 'does not start with "/", but is served so.', 'Add the slash.');
    }
    const { value: item, site } = this.references.follow(pathItem, at);
    return Object.keys(item).flatMap((key) => {
      if (METHODS.includes(key.toLowerCase())) return this.operation(path, key, item, site);
      if (!/^(x-.*|summary|description|servers|parameters)$/.test(key)) {
        this.flaw(
          'method',
          site.at(key),
          'is no method, and is ignored.',
          suggestName(key, METHODS, 'Remove it.'),
        );
      }
      return [];
    });
  }

  private operation(path: string, method: string, item: JsonObject, itemSite: Site): Operation {
    const { value: definition, site } = this.references.follow(item[method], itemSite.at(method));
    const all = [...this.parametersIn(item, itemSite), ...this.parametersIn(definition, site)];
    const parameters = [
      ...new Map(
        all.map((each) => [`${scalarText(each.in)} ${scalarText(each.name)}`, each]),
      ).values(),
    ];
    const callbacks = Object.keys(this.object(definition.callbacks));
    if (callbacks.length) {
      this.flaw(
        'callbacks',
        site.at('callbacks'),
        'are not called.',
        'Add a stub with a webhook for this operation.',
      );
    }
    return {
      id: scalarText(definition.operationId) ?? `${method.toUpperCase()} ${path}`,
      method: method.toUpperCase(),
      path,
      basePaths: this.basePaths(
        [definition, item, this.root]
          .map(({ servers }) => listOf(servers))
          .find((all) => all.length),
      ),
      parameters: parameters
        .filter((each) => PLACES.includes(scalarText(each.in) ?? ''))
        .map((each) => this.parameter(each)),
      body: this.body(definition, parameters),
      security: this.security(definition, site),
      responses: this.responses(definition, site.at('responses')),
      definition,
      site,
    };
  }

  private parametersIn({ parameters }: JsonObject, site: Site): JsonObject[] {
    return listOf(this.references.targetOf(parameters)?.value ?? parameters).flatMap(
      (entry, index) => {
        const parameter = this.object(entry);
        const isKnown = [...PLACES, 'body', 'formData'].includes(scalarText(parameter.in) ?? '');
        if (isKnown && (parameter.name !== undefined || parameter.in === 'body')) {
          return [parameter];
        }
        if (Object.keys(parameter).length) {
          const fix = `Give it a "name", and one of ${PLACES.join(', ')} as "in".`;
          this.flaw(
            'parameter',
            site.at('parameters', index),
            'has no name or no known place, and is ignored.',
            fix,
          );
        }
        return [];
      },
    );
  }

  private security(operation: JsonObject, site: Site): JsonObject[][] {
    const { root } = this;
    const schemes = this.object(
      this.object(root.components).securitySchemes ?? root.securityDefinitions,
    );
    return listOf(operation.security ?? root.security).map((each, index) =>
      Object.keys(this.object(each)).flatMap((name) => {
        if (schemes[name] !== undefined) return [this.object(schemes[name])];
        const fix = suggestName(
          name,
          Object.keys(schemes),
          'Define it among the security schemes.',
        );
        const at = (operation.security ? site : this.site).at('security', index, name);
        this.flaw('security', at, 'names no security scheme, and is not asked for.', fix);
        return [];
      }),
    );
  }

  private basePaths(servers: readonly JsonValue[] = []): string[] {
    const urls = servers.map((server) =>
      (scalarText(valueAt(server, ['url'])) ?? '').replace(
        /\{([^}]+)\}/g,
        (_, name: string) => scalarText(valueAt(server, ['variables', name, 'default'])) ?? '',
      ),
    );
    return [
      ...new Set((urls.length ? urls : [scalarText(this.root.basePath) ?? '']).map(basePathOf)),
    ];
  }

  private parameter(parameter: JsonObject): Parameter {
    const { name, in: place, required, explode, collectionFormat } = parameter;
    const usual =
      place === 'query' || place === 'cookie' || place === 'formData' ? 'form' : 'simple';
    const style =
      scalarText(parameter.style) ?? STYLES[scalarText(collectionFormat) ?? ''] ?? usual;
    const [media = this.media('', parameter)] = this.content(parameter.content);
    return {
      ...media,
      schema:
        media.schema ?? (parameter.type === undefined ? undefined : schemaOfVersion2(parameter)),
      name: scalarText(name) ?? '',
      place: scalarText(place) ?? '',
      isRequired: required === true,
      style,
      explodes: this.isVersion2
        ? collectionFormat === 'multi'
        : (explode ?? style === 'form') === true,
      allowsEmpty: parameter.allowEmptyValue === true,
    };
  }

  private media(type: string, { schema, example, examples, encoding }: JsonObject): Media {
    const named = Object.entries(this.object(examples)).map(([name, each]) => {
      const holder = this.object(each);
      return [name, this.references.externalValueOf(holder) ?? holder.value] as const;
    });
    const all = [...named, ['default', example] as const].filter(
      (entry): entry is [string, JsonValue | Buffer] => entry[1] !== undefined,
    );
    return {
      type,
      schema: schema ?? undefined,
      examples: new Map(all),
      encoding: this.object(encoding),
    };
  }

  private content(content: JsonValue | undefined): Media[] {
    return Object.entries(this.object(content)).map(([type, media]) =>
      this.media(type, this.object(media)),
    );
  }

  private typesOf(operation: JsonObject, key: 'consumes' | 'produces'): string[] {
    return textsIn(operation[key] ?? this.root[key]);
  }

  private body(operation: JsonObject, parameters: readonly JsonObject[]): Operation['body'] {
    const fields = parameters
      .filter((each) => each.in === 'formData')
      .map((each) => this.parameter(each));
    const consumed = this.typesOf(operation, 'consumes');
    if (fields.length) {
      return this.form(fields, consumed.some((type) => /form/.test(type)) ? consumed : FORMS);
    }
    const { required, content, schema } =
      parameters.find((each) => each.in === 'body') ?? this.object(operation.requestBody);
    if (content === undefined && schema === undefined) return undefined;
    const version2Content = (consumed.length ? consumed : ['*/*']).map((type) =>
      this.media(type, objectOf({ schema })),
    );
    return {
      isRequired: required === true,
      content: content ? this.content(content) : version2Content,
    };
  }

  /** Builds a request body from the `formData` parameters of version 2. */
  private form(fields: readonly Parameter[], types: readonly string[]): Operation['body'] {
    const required = fields.filter(({ isRequired }) => isRequired).map(({ name }) => name);
    const properties = jsonObject(fields.map(({ name, schema }) => [name, schema]));
    const media = objectOf({
      schema: objectOf({ type: 'object', properties, required }),
      encoding: jsonObject(
        fields.map(({ name, style, explodes }) => [name, objectOf({ style, explode: explodes })]),
      ),
    });
    return {
      isRequired: required.length > 0,
      content: types.map((type) => this.media(type, media)),
    };
  }

  private responses(operation: JsonObject, site: Site): Response[] {
    const responses = Object.entries(this.object(operation.responses)).flatMap(([status, each]) => {
      if (/^([2-5](\d\d|xx)|default)$/i.test(status)) {
        return this.response(
          status.replace(/xx/i, 'XX').replace(/default/i, 'default'),
          this.object(each),
          operation,
        );
      }
      const fix = 'Use a status such as 200, a range such as 4XX, or "default".';
      if (!status.startsWith('x-')) {
        this.flaw('status', site.at(status), 'is no final status, and is ignored.', fix);
      }
      return [];
    });
    if (responses.length) return responses;
    this.flaw(
      'responses',
      site,
      'has none, so the operation answers 200 with no body.',
      'Describe one.',
    );
    return [{ status: 'default', headers: [], content: [] }];
  }

  private response(status: string, response: JsonObject, operation: JsonObject): Response {
    const { content, schema } = response;
    const examples = this.object(response.examples);
    const produced = schema === undefined ? [] : this.typesOf(operation, 'produces');
    const types = new Set([
      ...produced,
      ...(this.isVersion2 ? Object.keys(examples).filter((key) => key.includes('/')) : []),
    ]);
    if (!types.size && schema !== undefined) types.add('*/*');
    const version2Media = (type: string): Media => {
      const example = examples[type] ?? examples[type.replace(/\s*;.*/, '')];
      const named = membersOf(response['x-examples']).map(
        ([name, value]) => [name, objectOf({ value })] as const,
      );
      const typeExample =
        example === undefined ? [] : [[type, objectOf({ value: example })] as const];
      return this.media(
        type,
        objectOf({ schema, examples: jsonObject([...typeExample, ...named]) }),
      );
    };
    return {
      status,
      headers: Object.entries(this.object(response.headers)).map(([name, each]) =>
        this.parameter(withMembers(this.object(each), { name, in: 'header' })),
      ),
      content: content === undefined ? [...types].map(version2Media) : this.content(content),
    };
  }
}

/** The response that covers a status: by itself, by its range, or else the default. */
export function responseFor(
  { responses }: Operation,
  status: number,
  orDefault = true,
): Response | undefined {
  const names = [
    String(status),
    `${Math.floor(status / 100)}XX`,
    ...(orDefault ? ['default'] : []),
  ];
  return names.flatMap((name) => responses.find((each) => each.status === name) ?? [])[0];
}
