import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Overview } from '../admin/dashboard/views.js';
import { isChaosOn } from './controls/chaos.js';
import { showScope } from './controls/controls-view.js';
import { Tag } from './parts/marks.js';
import { hrefOf, VIEWS, type Place } from './place.js';
import { SCOPE } from './server.js';
import { amount, count } from './words.js';

const THEME_KEY = 'mockctl-theme';

/** A browser may forbid storage. The choice then lasts as long as the page. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function ThemeChoice(): VNode {
  const [theme, setTheme] = useState(
    () => withStorage((storage) => storage.getItem(THEME_KEY)) ?? 'system',
  );
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
  }, [theme]);
  function choose(chosen: string): void {
    setTheme(chosen);
    withStorage((storage) => storage.setItem(THEME_KEY, chosen));
  }
  return (
    <select
      aria-label="Theme"
      value={theme}
      onChange={(event) => choose(event.currentTarget.value)}
    >
      <option value="system">Auto theme</option>
      <option value="light">Light</option>
      <option value="dark">Dark</option>
    </select>
  );
}

function badgesOf({
  counts: { misses, stubs, errors, warnings },
}: Overview): Partial<Record<Place['view'], ComponentChildren>> {
  return {
    traffic: misses > 0 && <Tag tone="miss">{count(misses, 'miss', 'misses')}</Tag>,
    stubs: stubs > 0 && <Tag>{amount(stubs)}</Tag>,
    problems: errors + warnings > 0 && (
      <Tag tone={errors ? 'error' : 'warning'}>{amount(errors + warnings)}</Tag>
    ),
  };
}

export function TopBar({
  view,
  overview,
  isLive,
}: {
  view: Place['view'];
  overview: Overview | undefined;
  isLive: boolean;
}): VNode {
  const badges = overview && badgesOf(overview);
  const scopes = overview?.scopes ?? [];
  return (
    <header class="top-bar">
      <h1 title={overview && `Version ${overview.version}, serving ${overview.paths.join(', ')}`}>
        mockctl
      </h1>
      <nav aria-label="Views">
        {VIEWS.map((each, at) => (
          <a
            key={each}
            href={hrefOf({ view: each })}
            aria-current={each === view ? 'page' : undefined}
            aria-keyshortcuts={String(at + 1)}
          >
            {each.charAt(0).toUpperCase() + each.slice(1)} {badges?.[each]}
          </a>
        ))}
      </nav>
      <span class="grow" />
      {overview && isChaosOn(overview.chaos) && (
        <a class="tag warning" href="#controls">
          Chaos
        </a>
      )}
      {overview?.recording && (
        <a class="tag error" href="#controls">
          Recording
        </a>
      )}
      <span class={isLive ? 'pulse' : 'pulse lost'}>{isLive ? 'Live' : 'Connecting'}</span>
      {scopes.length > 0 && (
        <select
          aria-label="Scope"
          value={SCOPE ?? ''}
          onChange={(event) => showScope(event.currentTarget.value)}
        >
          <option value="">No scope</option>
          {scopes.map((name) => (
            <option key={name} value={name}>
              Scope: {name}
            </option>
          ))}
        </select>
      )}
      <ThemeChoice />
    </header>
  );
}
