import type { VNode } from 'preact';
import type { PlacedProblem } from '../../admin/dashboard/views.js';
import { Tag } from './marks.js';

function Excerpt({ problem: { excerpt, line } }: { problem: PlacedProblem }): VNode | null {
  if (!excerpt) return null;
  return (
    <div class="excerpt">
      {excerpt.lines.map((text, at) => (
        <div
          key={at}
          class={excerpt.firstLine + at === line ? 'line marked' : 'line'}
          data-number={excerpt.firstLine + at}
        >
          {text}
        </div>
      ))}
    </div>
  );
}

interface Props {
  problems: readonly PlacedProblem[];
  /** Moves the cursor to a problem. Set when the problems belong to the text in the editor. */
  onLocate?: (line: number, column: number) => void;
}

export function ProblemList({ problems, onLocate }: Props): VNode | null {
  if (!problems.length) return null;
  return (
    <ul class="problems">
      {problems.map((problem, at) => {
        const { severity, code, file, line, column = 1, message, fix } = problem;
        const isInText = onLocate && file === 'editor' && line;
        return (
          <li key={at} class={severity}>
            <div class="problem-head">
              <Tag tone={severity}>{severity}</Tag>
              {isInText ? (
                <button type="button" class="link" onClick={() => onLocate(line, column)}>
                  line {line}
                </button>
              ) : (
                <code>{[file, line, line && column].filter(Boolean).join(':')}</code>
              )}
              <code class="code">{code}</code>
            </div>
            <p>
              {message} <span class="muted">{fix}</span>
            </p>
            <Excerpt problem={problem} />
          </li>
        );
      })}
    </ul>
  );
}
