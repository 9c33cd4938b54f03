// MockServer's MCP resources. A resource is the first page of a tool's result.
import { printJson } from '../../base/json-print.js';
import { jsonObject } from '../../base/json.js';
import { LOG_SEPARATOR, type RetrieveType } from '../mockserver/journal.js';
import { retrievedPage, unmatchedRequests } from './journal-tools.js';
import type { ToolContext } from './tool.js';

export interface Resource {
  name: string;
  description: string;
  mimeType: 'application/json' | 'text/plain';
  /** Returns the content, and a second text if the content is incomplete. Throws a ProblemError. */
  read(context: ToolContext): string[] | Promise<string[]>;
}

function retrieveResource(name: string, description: string, type: RetrieveType): Resource {
  return {
    name,
    description,
    mimeType: type === 'LOGS' ? 'text/plain' : 'application/json',
    async read({ scope }) {
      const { items, total, returned } = await retrievedPage(jsonObject(), type, {}, scope);
      const truncationNote =
        returned < total
          ? [
              `These are ${returned} of ${total}. The tool raw_retrieve with the type ${type} has all, in pages.`,
            ]
          : [];
      return [type === 'LOGS' ? items.join(LOG_SEPARATOR) : printJson(items), ...truncationNote];
    },
  };
}

/** The options are picked one by one, since others hold passwords. */
function configurationOf({
  scope: { options, settings, scopeName },
  server,
  baseUrl,
}: ToolContext): object {
  return {
    version: server.version,
    url: baseUrl,
    ports: server.ports(),
    scope: scopeName,
    paths: options.sources.map(({ label, given }) => label(given)),
    maxLogEntries: options.journal.entries,
    persist: options.persist,
    templating: options.services.templating,
    chaos: settings.chaos,
  };
}

export const RESOURCES: Record<string, Resource> = {
  'mockserver://expectations': retrieveResource(
    'Expectations',
    "The active expectations in MockServer's format.",
    'ACTIVE_EXPECTATIONS',
  ),
  'mockserver://requests': retrieveResource('Requests', 'The latest requests.', 'REQUESTS'),
  'mockserver://logs': retrieveResource(
    'Log',
    'The latest requests, each with what answered it or why nothing did.',
    'LOGS',
  ),
  'mockserver://unmatched': {
    name: 'Misses',
    description: 'The latest requests that no stub answered, explained.',
    mimeType: 'application/json',
    read: async ({ scope }) => [printJson(await unmatchedRequests({}, scope))],
  },
  'mockserver://configuration': {
    name: 'Configuration',
    description: 'What is served, where and how.',
    mimeType: 'application/json',
    read: (context) => [printJson(configurationOf(context))],
  },
};
