import { createContext, type ComponentChildren, type VNode } from 'preact';
import type { Finding } from '../../src/snapshot/finding.ts';
import type { Overview } from '../../src/snapshot/overview.ts';
import type { Address } from '../address.ts';

export interface ViewProps {
  readonly overview: Overview;
  readonly address: Address;
}

/** The monitor that gave the figures. */
export const MonitorId = createContext('');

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

const MIN_VISIBLE_PX = 100;

/** On a phone the trace is below the screen, and picking one would seem to do nothing. */
export function revealTrace(): void {
  const trace = document.getElementById('trace')!;
  if (trace.getBoundingClientRect().top > innerHeight - MIN_VISIBLE_PX) trace.scrollIntoView();
}
