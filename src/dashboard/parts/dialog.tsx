import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

interface Props {
  title: string;
  /** The label of the button that submits, which Ctrl+Enter presses too. */
  action: string;
  isDanger?: boolean;
  isBusy?: boolean;
  /** If true, Escape must be pressed twice to close the dialog. */
  hasChanges?: boolean;
  /** Content for the footer, shown before the buttons. */
  aside?: ComponentChildren;
  onSubmit: () => void;
  onClose: () => void;
  children: ComponentChildren;
}

export function Dialog({
  title,
  action,
  isDanger,
  isBusy,
  hasChanges,
  aside,
  onSubmit,
  onClose,
  children,
}: Props): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const opened = dialog.current;
    opened?.showModal();
    // Closing the dialog restores the focus, which only removing it would not.
    return () => opened?.close();
  }, []);
  const [isWarned, setWarned] = useState(false);
  function handleKey(event: KeyboardEvent): void {
    const warns = event.key === 'Escape' && !!hasChanges && !isWarned;
    setWarned(warns);
    if (warns) event.preventDefault();
    else if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) submit(event);
  }
  function submit(event: Event): void {
    event.preventDefault();
    if (!isBusy) onSubmit();
  }
  return (
    <dialog ref={dialog} class={isDanger ? 'narrow' : ''} aria-label={title} onClose={onClose}>
      <form
        onSubmit={submit}
        onKeyDown={handleKey}
        onInput={() => setWarned(false)}
        onClick={() => setWarned(false)}
      >
        <h2>{title}</h2>
        <div class="dialog-content">{children}</div>
        <footer>
          <div class="grow">
            {isWarned ? <b role="alert">Press Escape again to drop your changes.</b> : aside}
          </div>
          <button type="button" onClick={onClose}>
            Close
          </button>
          <button
            class={isDanger ? 'danger' : 'primary'}
            aria-disabled={isBusy}
            aria-keyshortcuts="Control+Enter"
          >
            {action}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
