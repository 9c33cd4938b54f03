// Small components that all views share.
import type { ComponentChildren, VNode } from 'preact';
import type { StubLink } from '../../admin/dashboard/views.js';
import { hrefOf } from '../place.js';

export function Tag({
  tone = 'plain',
  children,
}: {
  tone?: string;
  children: ComponentChildren;
}): VNode {
  return <span class={`tag ${tone}`}>{children}</span>;
}

export function RequestLine({ method, url }: { method: string; url: string }): VNode {
  return (
    <span class="request-line">
      <b class="method">{method}</b> <bdi>{url}</bdi>
    </span>
  );
}

export function Source({ stub: { id, source } }: { stub: StubLink }): VNode {
  return (
    <a class="source" href={hrefOf({ view: 'stubs', id })}>
      {source}
    </a>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export function Notice({
  tone = 'plain',
  children,
}: {
  tone?: string;
  children: ComponentChildren;
}): VNode {
  return <div class={`notice ${tone}`}>{children}</div>;
}
