import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Problem, StubDetail, StubLink } from '../../admin/dashboard/views.js';
import { Dialog } from '../parts/dialog.js';
import { Notice } from '../parts/marks.js';
import { Code } from '../parts/message.js';
import { ProblemList } from '../parts/problem-list.js';
import { showToast } from '../parts/toast.js';
import { ask, change, problemsOf, withQuery } from '../server.js';
import { formatOf } from '../words.js';

const TYPING_MILLISECONDS = 250;

export interface Draft {
  title: string;
  text: string;
  /** The stub that is being edited. Missing for a new stub. */
  stub?: StubDetail;
  onSaved?: (stub: StubLink) => void;
}

/** On Enter, repeats the current line's indent. It uses `execCommand`, so that Undo still works. */
function keepIndent(event: KeyboardEvent, { value, selectionStart }: HTMLTextAreaElement): void {
  if (event.key !== 'Enter' || event.ctrlKey || event.metaKey || event.isComposing) return;
  const line = value.slice(0, selectionStart).split('\n').at(-1) ?? '';
  if (document.execCommand('insertText', false, `\n${/^ */.exec(line)?.[0]}`)) {
    event.preventDefault();
  }
}

interface PersistenceChoiceProps {
  stub: StubDetail | undefined;
  readOnly: string | undefined;
  isKept: boolean;
  onChange: (isKept: boolean) => void;
}

function PersistenceChoice({ stub, readOnly, isKept, onChange }: PersistenceChoiceProps): VNode {
  if (readOnly) return <span class="muted small">It stays in memory, because {readOnly}.</span>;
  if (stub?.isPersistent) {
    return <span class="muted small">This stub is persistent, so its file changes.</span>;
  }
  return (
    <label>
      <input
        type="checkbox"
        checked={isKept}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />{' '}
      {stub?.origin === 'authored' ? 'Change its file' : 'Keep it in a file to commit'}{' '}
      <span class="muted small">{isKept ? '' : 'Otherwise a reset undoes this.'}</span>
    </label>
  );
}

export function Editor({
  draft,
  readOnly,
  onClose,
}: {
  draft: Draft;
  readOnly: string | undefined;
  onClose: () => void;
}): VNode {
  const { title, onSaved } = draft;
  /** The stub's current version, if it has changed on the server since the editor opened. */
  const [newer, setNewer] = useState<StubDetail>();
  const stub = newer ?? draft.stub;
  const [text, setText] = useState(draft.text);
  const [problems, setProblems] = useState<Problem[]>([]);
  /**
   * The reasons why a valid text was not saved. They are kept apart from `problems`, or a late
   * check of the text would wipe them out.
   */
  const [refusals, setRefusals] = useState<Problem[]>([]);
  const [isKept, setKept] = useState(false);
  const [isBusy, setBusy] = useState(false);
  const area = useRef<HTMLTextAreaElement>(null);
  const lines = text.split('\n');

  useEffect(() => {
    const controller = new AbortController();
    const validate = (): void =>
      void ask<Problem[]>('POST', '/vet', text, controller.signal).then(
        setProblems,
        () => undefined,
      );
    const timer = setTimeout(validate, TYPING_MILLISECONDS);
    return () => {
      clearTimeout(timer);
      controller.abort();
    };
  }, [text]);

  async function save(): Promise<void> {
    const { id, revision } = stub ?? {};
    setBusy(true);
    setRefusals([]);
    try {
      const saved = await change<StubLink>(
        'PUT',
        withQuery('/stub', { id, revision, persistent: isKept }),
        text,
      );
      showToast(`Saved as ${saved.source}`);
      onClose();
      onSaved?.(saved);
    } catch (thrown) {
      await showSaveFailure(problemsOf(thrown));
      setBusy(false);
    }
  }

  async function showSaveFailure(causes: Problem[]): Promise<void> {
    if (causes.some(({ file }) => file === 'editor')) return setProblems(causes);
    const hasChanged = causes[0]?.code === 'changed-meanwhile';
    const now =
      hasChanged &&
      (await ask<StubDetail | null>('GET', withQuery('/stub', { id: stub?.id })).catch(() => null));
    if (now) setNewer(now);
    else setRefusals(causes);
  }

  function locate(line: number, column: number): void {
    const offset = lines
      .slice(0, line - 1)
      .reduce((sum, each) => sum + each.length + 1, column - 1);
    area.current?.focus();
    area.current?.setSelectionRange(offset, offset);
  }

  return (
    <Dialog
      title={title}
      isBusy={isBusy}
      onClose={onClose}
      action={newer ? 'Replace it' : 'Save'}
      hasChanges={text !== draft.text}
      aside={
        <PersistenceChoice stub={stub} readOnly={readOnly} isKept={isKept} onChange={setKept} />
      }
      onSubmit={() => void save()}
    >
      {stub && stub.format !== 'wiremock' && (
        <Notice tone="warning">
          This is the nearest native form of a stub in the {formatOf(stub)} format, and takes its
          place. {stub.losses.map(({ message }) => message).join(' ')}
        </Notice>
      )}
      <div class="editor">
        <div aria-hidden="true">
          {lines.map((line, at) => {
            const problem = problems.find((each) => each.file === 'editor' && each.line === at + 1);
            return (
              <div
                key={at}
                class={problem ? `line marked ${problem.severity}` : 'line'}
                data-number={at + 1}
              >
                <span class="ghost">{line}</span>
                {problem && <span class="remark">{problem.fix}</span>}
              </div>
            );
          })}
        </div>
        <textarea
          ref={area}
          aria-label="The stub, in YAML or JSON"
          aria-invalid={problems.some(({ severity }) => severity === 'error')}
          wrap="off"
          spellcheck={false}
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
          onKeyDown={(event) => keepIndent(event, event.currentTarget)}
        />
      </div>
      <div aria-live="polite">
        {newer && (
          <>
            <Notice tone="warning">
              Nothing was saved, because {newer.source} changed while you were editing. It now reads
              as below.
            </Notice>
            <Code text={newer.text} />
          </>
        )}
        <ProblemList problems={[...refusals, ...problems]} onLocate={locate} />
      </div>
    </Dialog>
  );
}
