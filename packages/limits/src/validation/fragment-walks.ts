import { Kind, type SelectionSetNode } from 'graphql';
import type { Definition, Outline } from './outline.ts';
import { MAX_ERRORS, RATES } from './rates.ts';
import type { StepCounter } from './step-counter.ts';

/** Counts the work of the rules that follow fragment spreads. */
export function countFragmentWalks(outline: Outline, counter: StepCounter): void {
  countCycles(outline, counter);
  for (const operation of outline.operations) countOperation(operation, outline, counter);
  for (const set of outline.introspections) countIntrospection(set, new Set(), outline, counter);
}

/** The error for a cycle gives the location of each spread in it. */
function countCycles({ fragments }: Outline, counter: StepCounter): void {
  const done = new Set<string>();
  const path = new Map<string, number>();
  function enter(name: string): void {
    if (path.has(name)) counter.mayLocate(path.size - path.get(name)!);
    if (done.has(name)) return;
    done.add(name);
    path.set(name, path.size);
    fragments.get(name)?.spreads.forEach((inner) => enter(inner));
    path.delete(name);
  }
  for (const name of fragments.keys()) enter(name);
}

/** The rules for variables, unused fragments and root fields start afresh for each operation. */
function countOperation(root: Definition, outline: Outline, counter: StepCounter): void {
  const { fragments, operations } = outline;
  counter.spend((operations.length / 10 + fragments.size) * RATES.visit);
  const reached = new Set([root]);
  let uses = 0;
  for (const { spreads, selections, variableUses } of reached) {
    // The lists of uses and of spreads so far are copied for each fragment.
    uses += variableUses;
    const walked = root.operation === 'query' ? 0 : selections + reached.size / 30;
    counter.spend((3 + spreads.length + walked + 3 * variableUses + uses / 30) * RATES.visit);
    for (const name of spreads) if (fragments.has(name)) reached.add(fragments.get(name)!);
  }
  if (root.operation !== 'subscription') return;
  // Its errors may locate all but one node at its root, and the spreads that lead to each deferral.
  counter.mayLocate(Math.min(outline.deferrals, MAX_ERRORS) * (reached.size - 1));
  let locations = -1;
  const sets = new Set([root.selectionSet]);
  for (const { selections } of sets) {
    for (const node of selections) {
      locations += 1 + (node.directives?.length ?? 0);
      const inner = node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node;
      if (inner && node.kind !== Kind.FIELD) sets.add(inner.selectionSet!);
    }
  }
  counter.mayLocate(locations);
}

/** MaxIntrospectionDepthRule enters a fragment again at every spread. */
function countIntrospection(
  { selections }: SelectionSetNode,
  path: Set<string>,
  outline: Outline,
  counter: StepCounter,
): void {
  for (const node of selections) {
    counter.spend((node.kind === Kind.FRAGMENT_SPREAD ? 3 : 1) * RATES.visit);
    if (node.kind !== Kind.FRAGMENT_SPREAD) {
      if (node.selectionSet) countIntrospection(node.selectionSet, path, outline, counter);
      continue;
    }
    const name = node.name.value;
    const fragment = outline.fragments.get(name);
    if (fragment === undefined || path.has(name)) continue;
    path.add(name);
    countIntrospection(fragment.selectionSet, path, outline, counter);
    path.delete(name);
  }
}
