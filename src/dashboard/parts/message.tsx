import type { VNode } from 'preact';
import type { Message } from '../../admin/dashboard/views.js';
import { size } from '../words.js';

/** Long code scrolls, so a keyboard must be able to reach it. */
export function Code({ text }: { text: string }): VNode {
  return (
    <pre class="code-block" tabIndex={0}>
      {text}
    </pre>
  );
}

export function MessageView({ message: { headers, body } }: { message: Message }): VNode {
  return (
    <>
      <dl class="headers">
        {headers.map(([name, value], at) => (
          <div key={at}>
            <dt>{name}:</dt> <dd>{value}</dd>
          </div>
        ))}
      </dl>
      {body?.text && <Code text={body.text} />}
      <p class="muted small">
        {!body && 'No body.'}
        {!!body?.size && `${size(body.size)}${body.kind === 'binary' ? ', binary' : ''}. `}
        {body?.note}
      </p>
    </>
  );
}
