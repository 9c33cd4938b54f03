// Toasts, which show the outcome of an action.
import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { problemsOf } from '../server.js';

const SHOWN_MILLISECONDS = 4000;

interface Toast {
  text: string;
  /** A failure stays on screen until it is dismissed. */
  isFailure?: boolean;
}

let show: ((toast: Toast) => void) | undefined;

export function showToast(text: string): void {
  show?.({ text });
}

/** Shows `success` once the work is done, or else the reason why it failed. */
export function report(work: Promise<unknown>, success?: string): void {
  work.then(
    () => success && showToast(success),
    (thrown: unknown) => {
      const text = problemsOf(thrown)
        .map(({ message, fix }) => `${message} ${fix}`)
        .join(' ');
      show?.({ text, isFailure: true });
    },
  );
}

/**
 * Copies text with the old `execCommand`, since a page from another machine is not a secure context
 * and lacks `navigator.clipboard`.
 */
export function copy(text: string, success: string): void {
  function fill(event: ClipboardEvent): void {
    event.preventDefault();
    event.clipboardData?.setData('text/plain', text);
  }
  document.addEventListener('copy', fill);
  const isDone = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  show?.(
    isDone
      ? { text: success }
      : { text: 'The browser does not allow this page to copy.', isFailure: true },
  );
}

export function Toasts(): VNode {
  const [toast, setToast] = useState<Toast>();
  show = setToast;
  useEffect(() => {
    const timer =
      toast && !toast.isFailure
        ? setTimeout(() => setToast(undefined), SHOWN_MILLISECONDS)
        : undefined;
    return () => clearTimeout(timer);
  }, [toast]);
  return (
    <div role="status">
      {toast && (
        <div class={`toast ${toast.isFailure ? 'error' : ''}`}>
          {toast.text}
          {toast.isFailure && <button onClick={() => setToast(undefined)}>Dismiss</button>}
        </div>
      )}
    </div>
  );
}
