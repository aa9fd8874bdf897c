import { Kind, type FieldNode, type SelectionSetNode } from 'graphql';
import type { Outline } from './outline.ts';
import { RATES, REPEATS_FRAGMENTS } from './rates.ts';
import type { StepCounter } from './step-counter.ts';

/** The fields of one response key. */
interface Group {
  readonly nodes: FieldNode[];
  readonly branches: FieldNode[];
  /** The sum of their `comparisonSteps`. */
  steps: number;
}

/** A selection set with its inline fragments written out. */
interface Selection {
  readonly id: number;
  readonly groups: Map<string, Group>;
  readonly spreads: Set<string>;
  /** The fragments that its own fields have been compared with. */
  fieldsMet?: Set<string>;
  /** For a fragment, the later fragments that it has been compared with. */
  fragmentsMet?: Set<Selection>;
}

type MayConflict = (a: FieldNode, b: FieldNode) => boolean;

/**
 * Counts the comparisons of OverlappingFieldsCanBeMergedRule, which takes fields pair by pair. It
 * meets the same selections as the rule, but multiplies where the rule loops.
 */
export class Overlaps {
  /** The most locations that one error could have. Without `mayConflict`, any two fields may. */
  widestError = 0;
  private readonly outline: Outline;
  private readonly counter: StepCounter;
  private readonly mayConflict: MayConflict | undefined;
  private readonly selections = new Map<SelectionSetNode, Selection>();
  private depth = 0;
  private width = 0;

  constructor(outline: Outline, counter: StepCounter, mayConflict?: MayConflict) {
    this.outline = outline;
    this.counter = counter;
    this.mayConflict = mayConflict;
    for (const set of outline.selectionSets) this.within(this.selectionOf(set));
  }

  private within(selection: Selection): void {
    for (const { nodes, branches, steps } of selection.groups.values()) {
      this.counter.spend((nodes.length - 1) * ((nodes.length / 2) * RATES.fieldPair + steps));
      for (let i = 0; i < branches.length; i++) {
        for (let j = i + 1; j < branches.length; j++) this.subfields(branches[i], branches[j]);
      }
    }
    const spreads = [...selection.spreads];
    for (let i = 0; i < spreads.length; i++) {
      this.fieldsAndFragment(selection, spreads[i], true);
      for (let j = i + 1; j < spreads.length; j++) this.fragments(spreads[i], spreads[j]);
    }
  }

  private fields(a: Selection, b: Selection): void {
    this.counter.spend(RATES.selectionPair + a.groups.size * RATES.responseKey);
    for (const [key, ours] of a.groups) {
      const theirs = b.groups.get(key);
      if (theirs === undefined) continue;
      const [m, n] = [ours.nodes.length, theirs.nodes.length];
      this.counter.spend(m * n * RATES.fieldPair + n * ours.steps + m * theirs.steps);
      // A conflict between subfields also locates the fields above them.
      if (this.depth > 0) this.width += 2 * (this.depth + 1) * this.conflicts(ours, theirs);
      for (const x of ours.branches) for (const y of theirs.branches) this.subfields(x, y);
    }
  }

  private conflicts(ours: Group, theirs: Group): number {
    if (this.mayConflict === undefined) return ours.nodes.length * theirs.nodes.length;
    let count = 0;
    for (const x of ours.nodes) for (const y of theirs.nodes) if (this.mayConflict(x, y)) count++;
    return count;
  }

  private subfields(x: FieldNode, y: FieldNode): void {
    const a = this.selectionOf(x.selectionSet!);
    const b = this.selectionOf(y.selectionSet!);
    if (this.depth++ === 0) this.width = 0;
    this.fields(a, b);
    for (const name of b.spreads) this.fieldsAndFragment(a, name, true);
    for (const name of a.spreads) {
      this.fieldsAndFragment(b, name, true);
      for (const other of b.spreads) this.fragments(name, other);
    }
    if (--this.depth === 0) this.widestError = Math.max(this.widestError, this.width);
  }

  private fieldsAndFragment(selection: Selection, name: string, isDirect: boolean): void {
    this.counter.spend(RATES.visit);
    const met = (selection.fieldsMet ??= new Set());
    if (met.has(name) && !(isDirect && REPEATS_FRAGMENTS)) return;
    met.add(name);
    const fragment = this.fragmentNamed(name);
    if (fragment === undefined || fragment === selection) return;
    this.fields(selection, fragment);
    for (const inner of fragment.spreads) this.fieldsAndFragment(selection, inner, false);
  }

  private fragments(first: string, second: string): void {
    this.counter.spend(RATES.visit);
    const a = this.fragmentNamed(first);
    const b = this.fragmentNamed(second);
    if (a === undefined || b === undefined) return this.counter.spend(RATES.selectionPair);
    if (a === b) return;
    const met = ((a.id < b.id ? a : b).fragmentsMet ??= new Set());
    const later = a.id < b.id ? b : a;
    if (met.has(later)) return;
    met.add(later);
    this.fields(a, b);
    for (const inner of b.spreads) this.fragments(first, inner);
    for (const inner of a.spreads) this.fragments(inner, second);
  }

  private fragmentNamed(name: string): Selection | undefined {
    const fragment = this.outline.fragments.get(name);
    return fragment && this.selectionOf(fragment.selectionSet);
  }

  private selectionOf(set: SelectionSetNode): Selection {
    let selection = this.selections.get(set);
    if (selection === undefined) {
      selection = { id: this.selections.size, groups: new Map(), spreads: new Set() };
      this.selections.set(set, selection);
      this.collect(set, selection);
    }
    return selection;
  }

  private collect({ selections }: SelectionSetNode, into: Selection): void {
    for (const node of selections) {
      this.counter.spend((node.kind === Kind.FIELD ? 5 : 1) * RATES.visit);
      if (node.kind === Kind.FRAGMENT_SPREAD) into.spreads.add(node.name.value);
      else if (node.kind === Kind.INLINE_FRAGMENT) this.collect(node.selectionSet, into);
      else {
        const key = (node.alias ?? node.name).value;
        let group = into.groups.get(key);
        if (group === undefined)
          into.groups.set(key, (group = { nodes: [], branches: [], steps: 0 }));
        group.nodes.push(node);
        if (node.selectionSet) group.branches.push(node);
        group.steps += this.outline.comparisonSteps.get(node) ?? 0;
      }
    }
  }
}
