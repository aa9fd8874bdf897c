import type { FieldCall } from './field-call.ts';

/** The length of the list or the connection that a call gave. It runs no getter. */
export function itemsIn({ outcome, site }: FieldCall): number {
  if (typeof outcome !== 'object' || outcome === null) return 0;
  const lists: unknown[] =
    site.listDepth > 0
      ? [outcome]
      : ['edges', 'nodes'].map((name) => Object.getOwnPropertyDescriptor(outcome, name)?.value);
  return Math.max(
    ...lists.map((list) =>
      Array.isArray(list) ? list.length : list instanceof Set ? list.size : 0,
    ),
  );
}
