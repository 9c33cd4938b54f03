import type { VNode } from 'preact';

export function Search({
  label,
  value,
  onChange,
}: {
  label: string;
  value: string;
  onChange: (value: string) => void;
}): VNode {
  function enterList(event: KeyboardEvent): void {
    if (event.key !== 'ArrowDown' && event.key !== 'Enter') return;
    event.preventDefault();
    document.querySelector<HTMLElement>('[role=listbox]')?.focus();
  }
  return (
    <span class="search">
      <input
        type="search"
        aria-label={label}
        aria-keyshortcuts="/"
        placeholder={label}
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
        onKeyDown={enterList}
      />
      {!value && <kbd aria-hidden="true">/</kbd>}
    </span>
  );
}

interface ChoicesProps {
  /** The label of each choice, keyed by its value. */
  choices: Record<string, string>;
  value: string;
  onChange: (value: string) => void;
}

export function Choices({ choices, value, onChange }: ChoicesProps): VNode {
  return (
    <div class="choices" role="group" aria-label="Show">
      {Object.entries(choices).map(([each, label]) => (
        <button key={each} aria-pressed={each === value} onClick={() => onChange(each)}>
          {label}
        </button>
      ))}
    </div>
  );
}
