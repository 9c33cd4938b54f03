// Reads a description in OpenAPI 2.0, 3.0 or 3.1 as a list of operations that no longer differ by version.
import { percentDecode } from '../model/fields.js';
import {
  isJsonObject,
  jsonObject,
  objectOf,
  scalarText,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../model/json.js';
import { ProblemError } from '../model/problem.js';
import type { Site } from '../model/site.js';
import { pointerPath } from '../model/span.js';
import { readDocuments } from '../workspace/documents.js';

export interface Parameter {
  name: string;
  /** `path`, `query`, `header` or `cookie`. */
  place: string;
  isRequired: boolean;
  schema: JsonValue;
  /** Between the items of a list that comes as one value. */
  separator: string | undefined;
}

export interface Media {
  type: string;
  schema: JsonValue | undefined;
  examples: JsonValue[];
}

export interface Response {
  /** A number, a range such as `2XX`, or `default`. */
  status: string;
  headers: Map<string, Media>;
  content: Media[];
}

export interface Operation {
  /** Without an operationId, the method and the path. */
  id: string;
  method: string;
  /** As the description has it, without the base path. */
  path: string;
  basePaths: string[];
  parameters: Parameter[];
  body: { isRequired: boolean; content: Media[] } | undefined;
  /** One of these must hold, each with all of its schemes. */
  security: JsonObject[][];
  responses: Response[];
}

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace'];
const SEPARATORS: Partial<Record<string, string>> = {
  spaceDelimited: ' ',
  ssv: ' ',
  pipeDelimited: '|',
  pipes: '|',
  tsv: '\t',
};
const MAX_REFERENCES = 100;

const listOf = (value: JsonValue | undefined): JsonValue[] => (Array.isArray(value) ? value : []);
const textsOf = (value: JsonValue | undefined): string[] => listOf(value).flatMap((item) => scalarText(item) ?? []);

/** Each `$ref` inside a value, at any depth. */
function referencesIn(value: JsonValue | undefined): string[] {
  if (!Array.isArray(value) && !isJsonObject(value)) return [];
  const own = isJsonObject(value) && typeof value.$ref === 'string' ? [value.$ref] : [];
  return [...own, ...Object.values(value).flatMap(referencesIn)];
}

const placeOf = (reference: string): string[] => pointerPath(percentDecode(reference.slice(1)));

function withValueAt(root: JsonObject, [key = '', ...rest]: readonly string[], value: JsonValue): JsonObject {
  const inner = root[key];
  return withMembers(root, {
    [key]: rest.length ? withValueAt(isJsonObject(inner) ? inner : jsonObject(), rest, value) : value,
  });
}

export class OpenApi {
  readonly root: JsonObject;
  readonly version: string;
  readonly operations: Operation[];

  /** Text is JSON or YAML. Fails the site. Needs `withLazyModules`. */
  constructor(
    source: JsonValue,
    private readonly site: Site,
  ) {
    const root = typeof source === 'string' ? this.parse(source) : source;
    const version = scalarText(valueAt(root, ['openapi']) ?? valueAt(root, ['swagger']));
    if (!isJsonObject(root) || version === undefined) {
      this.fail('it lacks the key "openapi"', 'Give a whole description.');
    }
    [this.root, this.version] = [root, version];
    for (const reference of this.reachedFrom(root.paths)) this.target(reference);
    this.operations = Object.entries(this.object(root.paths)).flatMap(([path, item]) =>
      Object.keys(this.object(item))
        .filter((key) => METHODS.includes(key))
        .map((method) => this.operation(path, method, this.object(item))),
    );
  }

  /** What a value stands for, past any references. Anything but an object gives an empty one. */
  object(value: JsonValue | undefined): JsonObject {
    let found = value;
    for (let steps = 0; isJsonObject(found) && typeof found.$ref === 'string'; steps++) {
      if (steps === MAX_REFERENCES) this.fail(`${found.$ref} leads back to itself`, 'Give it a definition.');
      found = this.target(found.$ref);
    }
    return isJsonObject(found) ? found : jsonObject();
  }

  /** The references that a value needs, directly or through others. */
  reachedFrom(value: JsonValue | undefined): Set<string> {
    const found = new Set(referencesIn(value));
    for (const reference of found) for (const next of referencesIn(this.target(reference))) found.add(next);
    return found;
  }

  target(reference: string): JsonValue {
    if (!reference.startsWith('#/')) {
      this.fail(`${reference} points outside it`, 'Bundle the description into one file.');
    }
    return (
      valueAt(this.root, placeOf(reference)) ??
      this.fail(`${reference} leads nowhere`, 'Define it, or correct the name.')
    );
  }

  /** A description with only this operation, and what that needs. */
  excerpt({ path, method }: Operation): JsonObject {
    const item = this.object(valueAt(this.root, ['paths', path]));
    const own = jsonObject(
      Object.entries(item).filter(([key]) => key === method.toLowerCase() || !METHODS.includes(key)),
    );
    const securitySchemes = valueAt(this.root, ['components', 'securitySchemes']);
    let excerpt = withMembers(this.root, {
      paths: jsonObject([[path, own]]),
      components: securitySchemes && objectOf({ securitySchemes }),
      ...{ definitions: undefined, parameters: undefined, responses: undefined, webhooks: undefined },
    });
    for (const reference of this.reachedFrom(own)) {
      const place = placeOf(reference);
      if (place[0] === 'paths') return this.root;
      // The whole component, since a reference may point inside one.
      const whole = place.slice(0, place[0] === 'components' ? 3 : 2);
      excerpt = withValueAt(excerpt, whole, valueAt(this.root, whole) ?? null);
    }
    return excerpt;
  }

  private parse(text: string): JsonValue {
    try {
      return readDocuments(text, /^\s*\{/.test(text) ? 'its.json' : 'its.yaml', [])[0]?.value ?? null;
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      const [{ line = 1, message = '', fix = '' } = {}] = error.problems;
      return this.fail(`in line ${line} of its text, ${message.replace(/^T/, 't').replace(/\.$/, '')}`, fix);
    }
  }

  private fail(reason: string, fix: string): never {
    return this.site.fail('bad-openapi', `is not a usable OpenAPI description: ${reason}.`, fix);
  }

  private operation(path: string, method: string, item: JsonObject): Operation {
    const own = this.object(item[method]);
    const all = [...listOf(item.parameters), ...listOf(own.parameters)].map((each) => this.object(each));
    const parameters = [
      ...new Map(all.map((each) => [`${scalarText(each.in)} ${scalarText(each.name)}`, each])).values(),
    ];
    const schemes = this.object(valueAt(this.root, ['components', 'securitySchemes']) ?? this.root.securityDefinitions);
    return {
      id: scalarText(own.operationId) ?? `${method.toUpperCase()} ${path}`,
      method: method.toUpperCase(),
      path,
      basePaths: this.basePaths(own.servers ?? item.servers ?? this.root.servers),
      parameters: parameters
        .filter((each) => each.in !== 'body' && each.in !== 'formData')
        .map((each) => this.parameter(each)),
      body: this.body(own, parameters),
      security: listOf(own.security ?? this.root.security).map((each) =>
        Object.keys(this.object(each)).map((name) => this.object(schemes[name])),
      ),
      responses: Object.entries(this.object(own.responses)).flatMap(([status, each]) =>
        status.startsWith('x-') ? [] : this.response(status, this.object(each), own),
      ),
    };
  }

  private basePaths(servers: JsonValue | undefined): string[] {
    const urls = listOf(servers).map((server) =>
      (scalarText(valueAt(server, ['url'])) ?? '').replace(
        /\{([^}]+)\}/g,
        (_, name: string) => scalarText(valueAt(server, ['variables', name, 'default'])) ?? '',
      ),
    );
    const paths = (urls.length ? urls : [scalarText(this.root.basePath) ?? '']).map((url) =>
      url
        .replace(/^(\w*:)?\/\/[^/]*/, '')
        .replace(/^\.?\/?/, '/')
        .replace(/\/+$/, ''),
    );
    return [...new Set(paths)];
  }

  /** Version 2 has the keywords of its schema in the parameter itself. */
  private parameter(parameter: JsonObject): Parameter {
    const { name, in: place, required, style, explode, collectionFormat } = parameter;
    const isRepeated = this.root.swagger
      ? collectionFormat === 'multi'
      : place === 'query' && (explode ?? (style ?? 'form') === 'form') === true;
    return {
      name: scalarText(name) ?? '',
      place: scalarText(place) ?? '',
      isRequired: required === true,
      schema: parameter.schema ?? (this.root.swagger ? withMembers(parameter, { required: undefined }) : jsonObject()),
      separator: isRepeated ? undefined : (SEPARATORS[scalarText(style ?? collectionFormat) ?? ''] ?? ','),
    };
  }

  private media(type: string, { schema, example, examples }: JsonObject): Media {
    const named = Object.values(this.object(examples)).map((each) => this.object(each).value);
    return { type, schema, examples: [example, ...named].filter((each) => each !== undefined) };
  }

  private content(content: JsonValue | undefined): Media[] {
    return Object.entries(this.object(content)).map(([type, media]) => this.media(type, this.object(media)));
  }

  private typesOf(operation: JsonObject, key: 'consumes' | 'produces'): string[] {
    const types = textsOf(operation[key] ?? this.root[key]);
    return types.length ? types : ['application/json'];
  }

  private body(operation: JsonObject, parameters: readonly JsonObject[]): Operation['body'] {
    const { required, content, schema } =
      parameters.find((each) => each.in === 'body') ?? this.object(operation.requestBody);
    if (content === undefined && schema === undefined) return undefined;
    const ofVersion2 = (): Media[] =>
      this.typesOf(operation, 'consumes').map((type) => ({ type, schema, examples: [] }));
    return { isRequired: required === true, content: content ? this.content(content) : ofVersion2() };
  }

  private response(
    status: string,
    { headers, content, schema, examples }: JsonObject,
    operation: JsonObject,
  ): Response {
    const header = (each: JsonObject): Media => this.media('', this.root.swagger ? objectOf({ schema: each }) : each);
    const ofVersion2 = (type: string): Media =>
      this.media(type, objectOf({ schema, example: valueAt(examples, [type]) }));
    return {
      status,
      headers: new Map(Object.entries(this.object(headers)).map(([name, each]) => [name, header(this.object(each))])),
      content: (schema ?? examples) ? this.typesOf(operation, 'produces').map(ofVersion2) : this.content(content),
    };
  }
}
