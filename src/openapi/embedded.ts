import { isJsonObject, withMembers, type JsonValue } from '../base/json.js';
import { ProblemError } from '../base/problem.js';
import type { Site } from '../base/site.js';
import { readDocuments } from '../workspace/documents.js';
import { OpenApi } from './document.js';
import type { Sampling } from './sample.js';

/** MockServer's sample texts, which differ from Prism's. */
export const EMBEDDED_SAMPLING: Sampling = {
  texts: {
    '': 'some_string_value',
    date: '2018-11-13',
    'date-time': '2018-11-13T20:20:39Z',
    time: '20:20:39Z',
    uuid: '3fa85f64-5717-4562-b3fc-2c963f66afa6',
    uri: 'https://example.com/',
    ipv4: '192.0.2.1',
    ipv6: '2001:db8::1',
    byte: 'dGV4dA==',
  },
};

function refuse(site: Site, reason: string, fix: string): never {
  return site.fail('bad-openapi', `is not a usable OpenAPI description: ${reason}.`, fix);
}

function parse(text: string, site: Site): JsonValue {
  try {
    return readDocuments(text, '', [], !/^\s*\{/.test(text))[0]?.value ?? null;
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    const [{ line = 1, message = '', fix = '' } = {}] = error.problems;
    return refuse(
      site,
      `in line ${line} of its text, ${message.replace(/^T/, 't').replace(/\.$/, '')}`,
      fix,
    );
  }
}

/**
 * Makes JSON the default media type of a version 2 description. A stub has one reply, so it cannot
 * leave the type to the client.
 */
function withJsonAsDefault(root: JsonValue): JsonValue {
  if (!isJsonObject(root) || root.swagger === undefined) return root;
  const { consumes = ['application/json'], produces = ['application/json'] } = root;
  return withMembers(root, { consumes, produces });
}

/**
 * Reads a description that is inside a stub. Text is parsed as JSON or YAML. Fails the site if the
 * description is unusable, or if its paths need a broken reference.
 */
export function readEmbedded(source: JsonValue, site: Site): OpenApi {
  // Flaws go to a separate site, or they would be reported again for each stub that holds a copy.
  const api = OpenApi.whole(
    withJsonAsDefault(typeof source === 'string' ? parse(source, site) : source),
    site.apart(),
  );
  const broken = api.references.brokenIn(api.root.paths ?? null);
  return broken ? refuse(site, broken.message, broken.fix) : api;
}
