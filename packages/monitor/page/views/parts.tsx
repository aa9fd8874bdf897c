import type { ComponentChildren, VNode } from 'preact';
import type { Finding } from '../../src/snapshot/finding.ts';
import type { Overview } from '../../src/snapshot/overview.ts';
import type { Address } from '../address.ts';

export interface ViewProps {
  readonly overview: Overview;
  readonly address: Address;
}

const KINDS = { slow: 'Slow', 'n+1': 'N+1', regression: 'Regression', underpriced: 'Underpriced' };

export function Badge({ kind }: { kind: Finding['kind'] }): VNode {
  return (
    <span class="badge" data-kind={kind}>
      {KINDS[kind]}
    </span>
  );
}

export function Note({ title, children }: { title?: string; children: ComponentChildren }): VNode {
  return (
    <p class="note">
      {title && <strong>{title}</strong>}
      {children}
    </p>
  );
}
