// The checks of `__files` that are too slow to run at each start.
import { basename } from 'node:path';
import { warningProblem, type Problem } from '../../base/problem.js';
import { absenceOf, type FileUse } from '../../model/body-files.js';
import { unlessIgnored, type Stub } from '../../model/stub.js';
import { templateSource } from '../../responders/file-body.js';
import { unrenderedTagIn } from '../../responders/templated.js';
import type { BodyFolder } from '../../workspace/body-folder.js';

async function problemOf(
  { name, site, lacksTemplating }: FileUse,
  files: BodyFolder,
): Promise<Problem | undefined> {
  // The loader has already reported a missing file.
  if (!files.has(name)) return undefined;
  const body = lacksTemplating ? files.peek(name) : undefined;
  const source = body && (await templateSource(body));
  const unrendered = source && unrenderedTagIn(source, site, 'names a file that holds');
  return absenceOf(name, files, site, true) ?? (unrendered || undefined);
}

export async function misusedFiles(stub: Stub, files: BodyFolder): Promise<Problem[]> {
  const found: (Problem | undefined)[] = [];
  for (const use of stub.files) if (!use.isNameTemplate) found.push(await problemOf(use, files));
  return unlessIgnored(
    stub,
    found.filter((problem) => problem !== undefined),
  );
}

// Files are also served by their own names. These kinds are usually there for that purpose, or for
// other such files to link to, so they are never reported as unused.
const NOT_BODIES =
  /^(\.|(index|readme|license|robots|sitemap)\b)|\.(md|html?|css|m?js|map|ico|woff2?|ttf|webmanifest)$|~$/i;
const MAY_LINK_TO_FILES = /\.(html?|css|m?js|webmanifest)$/i;

const normalised = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/^(\.?\/)+/, '');
const escapeRegex = (text: string): string => text.replace(/[^\w/]/g, '\\$&');

/**
 * Matches every name that a template could give. Anything may stand between the start of its first
 * tag and the end of its last.
 */
function namePattern(template: string): RegExp {
  const start = template.slice(0, template.indexOf('{{'));
  const end = template.slice(template.lastIndexOf('}}') + 2);
  return new RegExp(`^${escapeRegex(normalised(start))}.*${escapeRegex(end.toLowerCase())}$`, 's');
}

/**
 * Warns of the body files that nothing uses. `texts` are the contents of the stub files, since a
 * stub that did not load, or a link in a body, may name a file too.
 */
export function unusedFiles(
  files: BodyFolder,
  uses: readonly FileUse[],
  texts: readonly string[],
): Problem[] {
  const named = new Set(uses.map(({ name }) => normalised(name)));
  const patterns = uses
    .filter(({ isNameTemplate }) => isNameTemplate)
    .map(({ name }) => namePattern(name));
  const all = files.list();
  const candidates = all.filter((name) => {
    const key = normalised(name);
    const isHidden = name.split('/').some((part) => part.startsWith('.'));
    return (
      !named.has(key) &&
      !isHidden &&
      !NOT_BODIES.test(basename(name)) &&
      !patterns.some((each) => each.test(key))
    );
  });
  if (!candidates.length) return [];
  const pages = all
    .filter((name) => MAY_LINK_TO_FILES.test(name))
    .map((name) => files.bytesOf(name).toString());
  const stubText = texts.join('\n');
  const pageText = pages.join('\n');
  const mentions = (text: string, name: string): boolean =>
    text.includes(name) &&
    new RegExp(`(?<![\\w.-])${escapeRegex(name)}(?![\\w-]|\\.\\w)`).test(text);
  const fix =
    'Name it in a bodyFileName, or delete it. If clients fetch it by its own name, pass --ignore body-file-unused.';
  return candidates
    .filter((name) => !mentions(stubText, name) && !mentions(pageText, basename(name)))
    .map((name) =>
      warningProblem('body-file-unused', 'No stub uses this file.', fix, {
        file: files.label(name),
        line: 1,
        column: 1,
      }),
    );
}
