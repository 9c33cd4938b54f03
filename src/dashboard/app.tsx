import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { ControlsView } from './controls/controls-view.js';
import { Dialogs } from './dialogs.js';
import { useOverview } from './overview.js';
import { Toasts } from './parts/toast.js';
import { goTo, usePlace, VIEWS } from './place.js';
import { ProblemsView } from './problems-view.js';
import { ScenariosView } from './scenarios/scenarios-view.js';
import { StubsView } from './stubs/stubs-view.js';
import { TopBar } from './top-bar.js';
import { TrafficView } from './traffic/traffic-view.js';

/**
 * Handles the shortcuts: a digit opens the view with that number, and a slash focuses the search.
 */
function handleShortcut(event: KeyboardEvent): void {
  const { key, ctrlKey, metaKey, altKey, target } = event;
  if (
    ctrlKey ||
    metaKey ||
    altKey ||
    (target as Element).closest('input, textarea, select, dialog')
  ) {
    return;
  }
  const view = VIEWS[Number(key) - 1];
  if (view) return goTo({ view });
  if (key !== '/') return;
  event.preventDefault();
  document.querySelector<HTMLElement>('[type=search]')?.focus();
}

export function App(): VNode {
  const place = usePlace();
  const { overview, samples, failure } = useOverview();
  const { view } = place;
  useLayoutEffect(() => {
    document.addEventListener('keydown', handleShortcut);
    return () => document.removeEventListener('keydown', handleShortcut);
  }, []);
  return (
    <>
      <TopBar view={view} overview={overview} isLive={!!overview && !failure} />
      <main>
        {failure && (
          <div class="banner" role="alert">
            <b>{failure.message}</b> {failure.fix} This page goes on by itself once it can.
          </div>
        )}
        {overview && view === 'traffic' && <TrafficView place={place} overview={overview} />}
        {overview && view === 'stubs' && <StubsView place={place} overview={overview} />}
        {view === 'scenarios' && <ScenariosView />}
        {view === 'problems' && <ProblemsView />}
        {overview && view === 'controls' && <ControlsView overview={overview} samples={samples} />}
        {overview && <Dialogs overview={overview} />}
        <Toasts />
      </main>
    </>
  );
}
