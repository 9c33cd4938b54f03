// The current view and its selection are kept in the URL, so that a reload keeps them and a link
// can share them.
import { useLayoutEffect, useState } from 'preact/hooks';

export const VIEWS = ['traffic', 'stubs', 'scenarios', 'problems', 'controls'] as const;

export interface Place {
  view: (typeof VIEWS)[number];
  /** A request's serial, or a stub's id. */
  id?: string | undefined;
  /** The id of the stub whose traffic is shown. */
  stub?: string | undefined;
}

export function hrefOf({ view, id, stub }: Place): string {
  const query = new URLSearchParams({ ...(id && { id }), ...(stub && { stub }) }).toString();
  return `#${view}${query && `?${query}`}`;
}

function currentPlace(): Place {
  const [name, query] = location.hash.slice(1).split('?');
  const { id, stub } = Object.fromEntries(new URLSearchParams(query));
  return { view: VIEWS.find((view) => view === name) ?? 'traffic', id, stub };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useLayoutEffect(() => {
    const follow = (): void => setPlace(currentPlace());
    addEventListener('hashchange', follow);
    return () => removeEventListener('hashchange', follow);
  }, []);
  return place;
}

/**
 * Fires `hashchange` at once, since the browser's own event could come after the next key press.
 */
function notifyHashChange(): void {
  dispatchEvent(new Event('hashchange'));
}

export function goTo(place: Place): void {
  location.hash = hrefOf(place);
  notifyHashChange();
}

/** Navigates within a view, without a history entry, so that the Back button skips the move. */
export function moveTo(place: Place): void {
  location.replace(hrefOf(place));
  notifyHashChange();
}
