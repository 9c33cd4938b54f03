import { isUtf8 } from 'node:buffer';
import { ProblemError, problemsOf, type Problem } from '../base/problem.js';
import type { Site } from '../base/site.js';
import { positionsIn } from '../base/span.js';
import { absenceOf, labelOrFail, type BodyFiles, type FileUse } from '../model/body-files.js';
import { bytesOf, type Body } from '../model/reply.js';
import type { TemplateEnvironment } from '../templates/environment.js';
import type { TemplateInput } from '../templates/template.js';
import type { BodySource } from './reply-responder.js';
import { compileText, renderText, type ProblemAt, type Text } from './templated.js';

interface FileTemplate {
  /** Missing if the file is sent as it is. */
  text?: Text;
  warnings: Problem[];
}

// Caches templates by the file's content, which is a new object after each change.
const compiled = new WeakMap<Body, Promise<FileTemplate>>();

const isBinary = (bytes: Buffer): boolean =>
  bytes.includes(0) || bytes.toString('latin1', 0, 5) === '%PDF-';

/**
 * The text of a file that has tags. A large file is held in memory only once it is known to have
 * one.
 */
export async function templateSource(body: Body): Promise<string | undefined> {
  if (Buffer.isBuffer(body)) {
    return body.includes('{{') && !isBinary(body) && isUtf8(body) ? body.toString() : undefined;
  }
  let lastByte: Buffer = Buffer.alloc(0);
  for await (const chunk of body.open() as AsyncIterable<Buffer>) {
    if (isBinary(chunk)) return undefined;
    if (Buffer.concat([lastByte, chunk]).includes('{{')) {
      return templateSource(await bytesOf(body));
    }
    lastByte = chunk.subarray(-1);
  }
  return undefined;
}

async function compileFile(
  body: Body,
  file: string,
  environment: TemplateEnvironment,
): Promise<FileTemplate> {
  const source = await templateSource(body);
  if (source === undefined) return { warnings: [] };
  const problemAt: ProblemAt = (severity, code, predicate, fix, offset) => ({
    severity,
    code,
    file,
    ...positionsIn(source)(offset),
    message: `The body file ${predicate}`,
    fix,
  });
  const warnings: Problem[] = [];
  return { text: compileText(source, environment, problemAt, warnings), warnings };
}

/**
 * The body for `bodyFileName`. The file is looked at anew for each request, so it may change, or
 * arrive after the stub. With an `environment`, the file is a template.
 */
export function fileBody(
  name: Text,
  environment: TemplateEnvironment | undefined,
  files: BodyFiles,
  site: Site,
): BodySource & Pick<FileUse, 'inspect'> {
  const labelOf = (file: string): string => labelOrFail(file, files, site);
  const templateIn = (body: Body, file: string): Promise<FileTemplate> | undefined => {
    const template =
      environment && (compiled.get(body) ?? compileFile(body, labelOf(file), environment));
    if (template) compiled.set(body, template);
    return template;
  };

  async function read(input: TemplateInput): Promise<Body> {
    const file = renderText(name, input);
    const body = await files.read(file);
    if (!body) {
      const absence =
        absenceOf(file, files, site) ??
        site.problem('error', 'cannot-read', 'names a file that is being changed.', 'Try again.');
      throw new ProblemError({ ...absence, severity: 'error' });
    }
    const text = (await templateIn(body, file))?.text;
    return text === undefined ? body : Buffer.from(renderText(text, input));
  }

  async function inspect(file: string): Promise<Problem[]> {
    try {
      const absence = absenceOf(file, files, site);
      if (absence) return [absence];
      const body = environment && (await files.read(file));
      return (body && (await templateIn(body, file))?.warnings) ?? [];
    } catch (error) {
      return [...problemsOf(error)];
    }
  }

  if (typeof name !== 'string') return { read, inspect: () => Promise.resolve([]) };
  labelOf(name);
  return { read, inspect: () => inspect(name) };
}
