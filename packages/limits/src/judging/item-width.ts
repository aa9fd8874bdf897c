import { Kind, type FieldNode, type FragmentDefinitionNode, type SelectionSetNode } from 'graphql';

type Fragments = Readonly<Record<string, FragmentDefinitionNode | undefined>>;

/** An object takes about as much memory as this many leaves. */
const OBJECT = 4;

const widths = new WeakMap<SelectionSetNode, number>();

/** About how many values each item of a list field brings, taking a list below it for one item. */
export function itemWidth(nodes: readonly FieldNode[], fragments: () => Fragments): number {
  let width = 0;
  for (const { selectionSet } of nodes) if (selectionSet) width += widthOf(selectionSet, fragments);
  return width;
}

function widthOf(set: SelectionSetNode, fragments: () => Fragments): number {
  let width = widths.get(set);
  if (width === undefined) {
    // For a cycle of fragments, where validation is off.
    widths.set(set, 0);
    widths.set(set, (width = measure(set, fragments)));
  }
  return width;
}

/** An item is of one type, so of the fields under type conditions only the widest group counts. */
function measure(root: SelectionSetNode, fragments: () => Fragments): number {
  const conditions = new Map([[root, '']]);
  const byCondition = new Map<string, number>();
  const seenKeys = new Set<string>();
  // A Map's iterator also yields what is added while it runs.
  for (const [{ selections }, condition] of conditions) {
    for (const node of selections) {
      if (node.kind !== Kind.FIELD) {
        const inner = node.kind === Kind.INLINE_FRAGMENT ? node : fragments()[node.name.value];
        if (inner === undefined || conditions.has(inner.selectionSet)) continue;
        conditions.set(inner.selectionSet, inner.typeCondition?.name.value ?? condition);
        continue;
      }
      const key = `${condition} ${(node.alias ?? node.name).value}`;
      const own = seenKeys.has(key) ? 0 : node.selectionSet ? OBJECT : 1;
      const below = node.selectionSet ? widthOf(node.selectionSet, fragments) : 0;
      seenKeys.add(key);
      byCondition.set(condition, (byCondition.get(condition) ?? 0) + own + below);
    }
  }
  const common = byCondition.get('') ?? 0;
  byCondition.delete('');
  return common + Math.max(0, ...byCondition.values());
}
