// The view and what is chosen in it stand in the address, so that a reload keeps them and a link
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

/** The browser's own event would come later than the next key. */
function announce(): void {
  dispatchEvent(new Event('hashchange'));
}

export function goTo(place: Place): void {
  location.hash = hrefOf(place);
  announce();
}

/** For a move within a view, which the Back button should pass over. */
export function moveTo(place: Place): void {
  location.replace(hrefOf(place));
  announce();
}
