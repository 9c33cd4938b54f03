// The dialogs that several views open. They are rendered outside the views, so that typed text
// survives when a view changes.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Overview, TestRequest } from '../admin/dashboard/views.js';
import { Dialog } from './parts/dialog.js';
import { Editor, type Draft } from './stubs/editor.js';
import { Tester } from './stubs/tester.js';

interface Question {
  title: string;
  consequence: string;
  action: string;
  onYes: () => void;
}

type Opened = { draft: Draft } | { request: TestRequest } | { question: Question };

let open: ((opened: Opened) => void) | undefined;

export const openEditor = (draft: Draft): void => open?.({ draft });
export const openTester = (request: TestRequest): void => open?.({ request });
export const askToConfirm = (question: Question): void => open?.({ question });

export function Dialogs({ overview }: { overview: Overview }): VNode | null {
  const [opened, setOpened] = useState<Opened>();
  open = setOpened;
  const close = (): void => setOpened(undefined);
  if (!opened) return null;
  if ('draft' in opened) {
    return <Editor draft={opened.draft} readOnly={overview.readOnly} onClose={close} />;
  }
  if ('request' in opened) return <Tester initial={opened.request} onClose={close} />;
  const { title, consequence, action, onYes } = opened.question;
  return (
    <Dialog
      title={title}
      action={action}
      isDanger
      onSubmit={() => {
        close();
        onYes();
      }}
      onClose={close}
    >
      <p>{consequence}</p>
    </Dialog>
  );
}
