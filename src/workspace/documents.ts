import type { JsonValue } from '../base/json.js';
import {
  errorProblem,
  ProblemError,
  warningProblem,
  type Problem,
  type SourceLocation,
} from '../base/problem.js';
import type { Locate } from '../base/site.js';
import { positionsIn, spanAt, SyntaxFault, type Span } from '../base/span.js';
import { UnquotedTemplate, type Editor, type Format, type ParsedDocument } from './format.js';
import { jsonFormat } from './json-format.js';
import * as yaml from './yaml-format.js' with { load: 'deferred' };

export interface SourceDocument extends Pick<ParsedDocument, 'anchorKeys'> {
  value: JsonValue;
  locate: Locate;
}

/**
 * The depth to which spans are read at first, which reaches each stub of `{"mappings": […]}`.
 * Deeper locations are worked out only when a problem needs one.
 */
const OUTLINE_DEPTH = 2;

/**
 * Chooses the depth of spans for a file. OpenAPI's operations and HAR's entries lie one level
 * deeper than stubs. YAML is slow to read twice, so such a YAML file gets all spans at once.
 */
function depthFor(text: string, format: Format): number {
  const isOpenApiOrHar = /\bpaths["']?\s*:|"startedDateTime"/.test(text);
  if (!isOpenApiOrHar) return OUTLINE_DEPTH;
  return format === jsonFormat ? OUTLINE_DEPTH + 1 : Infinity;
}

const isYaml = (file: string): boolean => /\.ya?ml$/i.test(file);

/** Parses a JSON or YAML file. Throws a ProblemError, and adds warnings to `problems`. */
export function readDocuments(
  text: string,
  file: string,
  problems: Problem[],
  asYaml = isYaml(file),
): SourceDocument[] {
  const format: Format = asYaml ? yaml.yamlFormat : jsonFormat;
  const positionAt = positionsIn(text);
  const locationAt = (offset: number): SourceLocation => {
    const { line, column } = positionAt(offset);
    return { file, line, column };
  };
  const depth = depthFor(text, format);
  let fullSpans: Span[] | undefined;
  const locator =
    (outline: Span, index: number): Locate =>
    (path) => {
      const needsAll = path.length > depth;
      if (needsAll) {
        fullSpans ??= format
          .parse(text, Infinity, () => undefined)
          .map((document) => document.span);
      }
      return locationAt(spanAt(fullSpans?.[index] ?? outline, path).keyStart);
    };
  try {
    return format
      .parse(text, depth, (code, message, fix, at) =>
        problems.push(warningProblem(code, message, fix, locationAt(at))),
      )
      .map(({ value, span, anchorKeys }, index) => ({
        value,
        anchorKeys,
        locate: locator(span, index),
      }));
  } catch (error) {
    if (!(error instanceof SyntaxFault)) throw error;
    const syntaxCode = format === jsonFormat ? 'bad-json' : 'bad-yaml';
    const code = error instanceof UnquotedTemplate ? 'unquoted-template' : syntaxCode;
    const message = `This is not valid ${format.name}: ${error.message}.`;
    throw new ProblemError(
      errorProblem(code, message, error.fix ?? 'Correct it.', locationAt(error.offset)),
    );
  }
}

/** Applies a change to the text of a file, and keeps its line endings. */
export async function editText<T extends string | undefined>(
  text: string,
  file: string,
  change: (editor: Editor, text: string) => T,
): Promise<T> {
  const { editor } = await (isYaml(file) ? import('./yaml-editor.js') : import('./json-editor.js'));
  const [ending = '\n', ...others] = new Set(text.match(/\r\n?|\n/g));
  if (others.length) return change(editor, text);
  return change(editor, text.replaceAll(ending, '\n'))?.replaceAll('\n', ending) as T;
}
