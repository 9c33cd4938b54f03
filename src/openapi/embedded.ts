import type { JsonValue } from '../model/json.js';
import { ProblemError } from '../model/problem.js';
import type { Site } from '../model/site.js';
import { readDocuments } from '../workspace/documents.js';
import { OpenApi } from './document.js';

function refuse(site: Site, reason: string, fix: string): never {
  return site.fail('bad-openapi', `is not a usable OpenAPI description: ${reason}.`, fix);
}

function parse(text: string, site: Site): JsonValue {
  try {
    return readDocuments(text, '', [], !/^\s*\{/.test(text))[0]?.value ?? null;
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    const [{ line = 1, message = '', fix = '' } = {}] = error.problems;
    return refuse(site, `in line ${line} of its text, ${message.replace(/^T/, 't').replace(/\.$/, '')}`, fix);
  }
}

/** A description inside a stub, which must be whole. Text is JSON or YAML. Fails the site. Needs `withLazyModules`. */
export function readEmbedded(source: JsonValue, site: Site): OpenApi {
  // Its flaws would be reported again for each stub that holds a copy.
  const api = new OpenApi(typeof source === 'string' ? parse(source, site) : source, site.apart());
  const { broken } = api.references;
  return broken ? refuse(site, broken.message, broken.fix) : api;
}
