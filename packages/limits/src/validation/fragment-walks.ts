import { Kind, type SelectionSetNode } from 'graphql';
import type { Definition, Outline } from './outline.ts';
import { MAX_ERRORS, RATES } from './rates.ts';
import type { StepCounter } from './step-counter.ts';

/** Counts the work of the rules that follow fragment spreads. */
export function countFragmentWalks(outline: Outline, counter: StepCounter): void {
  countCycles(outline, counter);
  for (const operation of outline.operations) countOperation(operation, outline, counter);
  for (const { selectionSet } of outline.introspections) {
    if (selectionSet) countIntrospection(selectionSet, new Set(), outline, counter);
  }
}

/** The error for a cycle gives the location of each spread in it. */
function countCycles({ fragments, locationSteps }: Outline, counter: StepCounter): void {
  const done = new Set<string>();
  const path = new Map<string, number>();
  let errors = 0;
  function enter(name: string): void {
    const start = path.get(name);
    if (start !== undefined) {
      if (errors++ <= MAX_ERRORS) counter.spend((path.size - start) * locationSteps);
    } else if (!done.has(name)) {
      done.add(name);
      path.set(name, path.size);
      fragments.get(name)?.spreads.forEach((inner) => enter(inner));
      path.delete(name);
    }
  }
  for (const name of fragments.keys()) enter(name);
}

/** The rules for variables, unused fragments and root fields start afresh for each operation. */
function countOperation(
  operation: Outline['operations'][number],
  outline: Outline,
  counter: StepCounter,
): void {
  const { fragments, operations } = outline;
  const type: string = operation.node.operation;
  counter.spend((operations.length / 10 + fragments.size) * RATES.visit);
  const reached = new Set<Definition>([operation]);
  let uses = 0;
  for (const { spreads, selections, variableUses } of reached) {
    // The list of uses is copied for each fragment.
    uses += variableUses;
    const walked = type === 'query' ? 0 : selections;
    counter.spend((3 + spreads.length + walked + 3 * variableUses + uses / 30) * RATES.visit);
    for (const name of spreads) {
      const fragment = fragments.get(name);
      if (fragment) reached.add(fragment);
    }
  }
  if (type === 'subscription') countSubscription(operation.node.selectionSet, outline, counter);
}

/**
 * Its errors give the location of every root field but the first, of the directives among them,
 * and of each spread that leads to a `@defer` or a `@stream`.
 */
function countSubscription(root: SelectionSetNode, outline: Outline, counter: StepCounter): void {
  const entered = new Set<string>();
  const keys = new Set<string>();
  let rootFields = 0;
  let locations = 0;
  function walk({ selections }: SelectionSetNode, isRoot: boolean, spreads: number): void {
    for (const node of selections) {
      for (const { name } of node.directives ?? []) {
        if (name.value === 'defer' || name.value === 'stream') locations += spreads;
        else if (isRoot) locations++;
      }
      if (node.kind === Kind.INLINE_FRAGMENT) walk(node.selectionSet, isRoot, spreads);
      else if (node.kind === Kind.FIELD) {
        if (isRoot) {
          rootFields++;
          keys.add((node.alias ?? node.name).value);
          if (node.name.value.startsWith('__')) locations++;
        }
        if (node.selectionSet) walk(node.selectionSet, false, spreads);
      } else {
        const entry = `${isRoot} ${node.name.value}`;
        const fragment = outline.fragments.get(node.name.value);
        if (fragment === undefined || entered.has(entry)) continue;
        entered.add(entry);
        counter.spend((spreads / 30) * RATES.visit);
        walk(fragment.node.selectionSet, isRoot, spreads + 1);
      }
    }
  }
  walk(root, true, 0);
  counter.spend((locations + (keys.size > 1 ? rootFields : 0)) * outline.locationSteps);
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
    countIntrospection(fragment.node.selectionSet, path, outline, counter);
    path.delete(name);
  }
}
