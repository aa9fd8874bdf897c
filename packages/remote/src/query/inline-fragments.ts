import { fragmentsOf } from '@sluice/core';
import {
  Kind,
  type DocumentNode,
  type FragmentDefinitionNode,
  type FragmentSpreadNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';
import { selectionSetOf } from './ast-nodes.ts';

// Fragments that spread each other can grow exponentially when written out.
const MAX_SELECTIONS = 10_000;

interface Inlined {
  readonly selections: readonly SelectionNode[];
  /** Whether they mean what the document did, its mistakes included. */
  readonly faithful: boolean;
}

/** Writes each named fragment out where it is spread, and puts arguments in one order. */
export function inlineFragments(root: SelectionSetNode, document: DocumentNode): Inlined {
  const fragments = fragmentsOf(document);
  const used = new Set<FragmentDefinitionNode>();
  const open = new Set<FragmentDefinitionNode>();
  let count = 0;
  let faithful = true;

  function inlineSet({ selections }: SelectionSetNode): SelectionSetNode {
    if (selections.length === 0) faithful = false;
    return selectionSetOf(selections.flatMap(inline));
  }

  function inline(node: SelectionNode): SelectionNode | [] {
    count++;
    if (node.kind === Kind.FRAGMENT_SPREAD) return inlineSpread(node);
    if (node.kind === Kind.INLINE_FRAGMENT) {
      return { ...node, selectionSet: inlineSet(node.selectionSet) };
    }
    return {
      ...node,
      arguments: node.arguments?.toSorted((a, b) => (a.name.value < b.name.value ? -1 : 1)),
      selectionSet: node.selectionSet && inlineSet(node.selectionSet),
    };
  }

  function inlineSpread(spread: FragmentSpreadNode): SelectionNode | [] {
    const fragment: FragmentDefinitionNode | undefined = fragments[spread.name.value];
    if (fragment === undefined || open.has(fragment) || count > MAX_SELECTIONS) {
      faithful = false;
      return [];
    }
    if (!canInline(spread, fragment)) faithful = false;
    used.add(fragment);
    open.add(fragment);
    const selectionSet = inlineSet(fragment.selectionSet);
    open.delete(fragment);
    const { typeCondition } = fragment;
    return {
      kind: Kind.INLINE_FRAGMENT,
      typeCondition,
      directives: spread.directives,
      selectionSet,
    };
  }

  const { selections } = inlineSet(root);
  // Any definition but the operation and the fragments it spreads is a mistake.
  return { selections, faithful: faithful && used.size === document.definitions.length - 1 };
}

/** An inline fragment has no place for arguments, and may not allow a remote's own directives. */
function canInline(spread: FragmentSpreadNode, fragment: FragmentDefinitionNode): boolean {
  return (
    !fragment.directives?.length &&
    !fragment.variableDefinitions?.length &&
    (spread.directives ?? []).every(({ name }) => name.value === 'skip' || name.value === 'include')
  );
}
