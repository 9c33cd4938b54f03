// Calls to the server, and hooks that poll it.
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Problem } from '../admin/dashboard/views.js';

const POLL_MILLISECONDS = 500;

const [, mountPrefix = '', scopeInPath] =
  /^(.*?)(?:\/__scope\/([^/]*))?\/__admin\/ui\/?$/.exec(location.pathname) ?? [];

export const SCOPE = scopeInPath && decodeURIComponent(scopeInPath);

/**
 * The URL at which a scope's stubs answer. It starts from `location.origin`, which leaves out any
 * password, since `fetch` would refuse one.
 */
export function baseUrlOf(scope: string | undefined): string {
  return location.origin + mountPrefix + (scope ? `/__scope/${encodeURIComponent(scope)}` : '');
}

export class Refusal extends Error {
  constructor(readonly problems: Problem[]) {
    super(problems[0]?.message);
  }
}

export function problemsOf(thrown: unknown): Problem[] {
  if (thrown instanceof Refusal) return thrown.problems;
  return [
    {
      severity: 'error',
      code: 'call-failed',
      message: 'The server does not answer.',
      fix: 'Check that it runs.',
    },
  ];
}

export function withQuery(
  path: string,
  parameters: Record<string, string | number | boolean | undefined>,
): string {
  const present = Object.entries(parameters).filter(
    ([, value]) => value !== undefined && value !== '',
  );
  return `${path}?${new URLSearchParams(present.map(([name, value]) => [name, String(value)])).toString()}`;
}

async function fetchText(
  method: string,
  path: string,
  body?: string | object,
  signal?: AbortSignal,
): Promise<string> {
  const sent = typeof body === 'object' ? JSON.stringify(body) : body;
  const reply = await fetch(`${baseUrlOf(SCOPE)}/__admin/ui/api${path}`, {
    method,
    body: sent,
    signal,
  });
  const text = await reply.text();
  if (reply.ok) return text;
  throw new Refusal((JSON.parse(text) as { problems: Problem[] }).problems);
}

export async function ask<T>(
  method: string,
  path: string,
  body?: string | object,
  signal?: AbortSignal,
): Promise<T> {
  return JSON.parse(await fetchText(method, path, body, signal)) as T;
}

const changes = new EventTarget();

/** Makes a call that changes the server, and then refreshes everything that is polled. */
export function change<T>(method: string, path: string, body?: string | object): Promise<T> {
  return ask<T>(method, path, body).finally(() => changes.dispatchEvent(new Event('change')));
}

/**
 * Runs `read` now, after each change, and at intervals while the page is visible. Returns a
 * function that stops the polling.
 */
export function poll(
  read: (signal: AbortSignal) => Promise<void>,
  onFailure?: (thrown: unknown) => void,
): () => void {
  let timer = 0;
  let currentRead = new AbortController();
  async function run(): Promise<void> {
    clearTimeout(timer);
    currentRead.abort();
    if (document.hidden) return;
    currentRead = new AbortController();
    const { signal } = currentRead;
    await read(signal).catch((thrown: unknown) => {
      if (!signal.aborted) onFailure?.(thrown);
    });
    if (!signal.aborted) timer = setTimeout(refresh, POLL_MILLISECONDS);
  }
  const refresh = (): void => void run();
  const listeners = new AbortController();
  changes.addEventListener('change', refresh, { signal: listeners.signal });
  document.addEventListener('visibilitychange', refresh, { signal: listeners.signal });
  refresh();
  return () => {
    clearTimeout(timer);
    currentRead.abort();
    listeners.abort();
  };
}

/**
 * Polls a route, and returns its latest value. That value stays while a new path loads, and while
 * the server is unreachable.
 */
export function usePolled<T>(path: string | undefined): T | undefined {
  const [text, setText] = useState<string>();
  useEffect(() => {
    if (path) return poll((signal) => fetchText('GET', path, undefined, signal).then(setText));
    setText(undefined);
    return undefined;
  }, [path]);
  return useMemo(() => (path && text ? (JSON.parse(text) as T) : undefined), [text, !path]);
}
